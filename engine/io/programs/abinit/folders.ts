/** The folders in which ABINIT's evaluations run: numbered ones that are kept, or temporary ones. */
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HolonomError } from '../../../errors.js';
import type { ExternalSource } from '../../../forces/external/source.js';
import type { AbinitSettings, AbinitSetup } from '../../abinit/setup.js';
import { abinitSource } from './source.js';

const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true, maxRetries: 2 });

/** Temporary folders to remove at exit. That of a failed evaluation stays, since the error points into it. */
const disposable = new Set<string>();
process.on('exit', () => disposable.forEach(remove));

/** Each call of the result makes the next numbered folder. Those of earlier runs and of other processes are skipped. */
function numberedFolders(parent: string): () => string {
  let number: number | undefined;
  return () => {
    try {
      mkdirSync(parent, { recursive: true });
      number ??= readdirSync(parent).reduce((last, name) => Math.max(last, /^\d{1,9}$/.test(name) ? +name : 0), 0);
      for (;;) {
        const folder = join(parent, String(++number).padStart(6, '0'));
        if (mkdirSync(folder, { recursive: true })) return folder;
      }
    } catch (cause) {
      throw new HolonomError(`Cannot make a folder for ABINIT in ${parent}: ${(cause as Error).message}.`, { cause });
    }
  };
}

/** Only the folder of the latest wavefunctions outlasts an evaluation. */
function inTemporaryFolders(createSource: (folder: () => string) => ExternalSource): ExternalSource {
  let current: string | undefined;
  let last: string | undefined;
  const discard = (folder?: string): void => {
    if (folder && disposable.delete(folder)) remove(folder);
  };
  const source = createSource(() => {
    current = mkdtempSync(join(tmpdir(), 'holonom-abinit-'));
    disposable.add(current);
    return current;
  });
  return {
    async evaluate(configuration, signal) {
      current = undefined;
      try {
        const result = await source.evaluate(configuration, signal);
        discard(last);
        last = current;
        return result;
      } catch (error) {
        if (signal?.aborted) discard(current);
        else if (current) disposable.delete(current);
        throw error;
      }
    },
    close() {
      source.close();
      discard(last);
    },
  };
}

/** Runs ABINIT in numbered folders inside `parent`, or without one in temporary folders. */
export function abinitInFolders(settings: AbinitSettings, setup: AbinitSetup, parent?: string): ExternalSource {
  const createSource = (folder: () => string): ExternalSource => abinitSource({ ...settings, folder }, setup);
  return parent === undefined ? inTemporaryFolders(createSource) : createSource(numberedFolders(parent));
}
