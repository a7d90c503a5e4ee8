import type { ExternalSource } from '../../forces/external/source.js';
import { type AbinitSettings, setUpAbinit } from '../abinit/setup.js';
import { lazySource } from './lazy-source.js';

/**
 * ABINIT as a source of forces. The input is checked at once, and nothing runs before the first evaluation. Each
 * evaluation gets a numbered folder inside `parent`, which is an absolute path, or without one a temporary folder.
 */
export function openAbinit(settings: AbinitSettings, parent?: string): ExternalSource {
  const setup = setUpAbinit(settings);
  return lazySource(
    import('../programs/abinit/folders.js').then(({ abinitInFolders }) => abinitInFolders(settings, setup, parent)),
  );
}
