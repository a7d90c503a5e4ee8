import { isBuiltin, register } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { HookOptions } from './module-hooks.js';

let registered = false;

/** `import()` for users' code, resolved from the current folder. 'holonom' is always the copy that is running. */
export function importForUser(specifier: string, options?: ImportCallOptions): Promise<unknown> {
  if (specifier === 'holonom') return import('../../dsl/index.js');
  if (!registered && !isBuiltin(specifier)) {
    registered = true;
    process.setSourceMapsEnabled(true);
    const data: HookOptions = { importer: import.meta.url, base: pathToFileURL(join(process.cwd(), 'cell')).href };
    register('./module-hooks.js', import.meta.url, { data });
  }
  return import(specifier, options);
}
