import { platform } from '../../platform/index.js';
import type { AdapterSearchResult } from '../../platform/interface.js';

/**
 * The adapter that `backend: 'gpu'` takes: hardware if there is any, or else a software one. `only`, which defaults to
 * the environment variable HOLONOM_ADAPTER, names the one driver to try. It prints nothing and never throws.
 */
export function findAdapter(only?: string): Promise<AdapterSearchResult> {
  return platform.gpu.find(only ?? platform.runtime.environmentVariable('HOLONOM_ADAPTER'));
}
