/** A sweep's finished points, each in a file that is named by the fingerprint of what was asked. */
import { existsSync } from 'node:fs';
import { access, constants, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { HolonomError } from '../../../engine/errors.js';
import { unwritable } from '../../core/files.js';
import { currentHost } from '../../core/host.js';
import { retrieve, store } from '../../core/storage/store.js';
import type { Result } from './measure.js';

const KIND = 'sweep point';

export async function makeFolder(path: string): Promise<void> {
  try {
    await mkdir(path, { recursive: true });
    await access(path, constants.W_OK);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** Its warnings are as true when it is used again. */
export interface Finished {
  readonly result: Result;
  readonly warnings: readonly string[];
}

export class Folder {
  constructor(readonly path: string) {}

  prepare(): Promise<void> {
    return makeFolder(join(this.path, 'points'));
  }

  private fileOf(key: string): string {
    return join(this.path, 'points', `${key}.holonom`);
  }

  has(key: string): boolean {
    return existsSync(this.fileOf(key));
  }

  save(key: string, point: Finished): Promise<void> {
    return store(this.fileOf(key), KIND, point);
  }

  /** A file that cannot be read counts as missing, with a warning. */
  async find(key: string): Promise<Finished | undefined> {
    if (!this.has(key)) return undefined;
    return retrieve<Finished>(this.fileOf(key), KIND).catch((error) => {
      if (!(error instanceof HolonomError)) throw error;
      currentHost().warn(`A stored point is of no use, and counts as missing. ${error.message}`);
      return undefined;
    });
  }
}
