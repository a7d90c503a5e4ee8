/** A sweep's folder, which has each finished point in a file that is named by the fingerprint of its task. */

import { HolonomError } from '../../../engine/errors.js';
import { platform } from '../../../engine/platform/index.js';
import { writeError } from '../../core/files.js';
import { currentHost } from '../../core/host.js';
import { retrieve, store } from '../../core/storage/store.js';
import type { PointResult } from './measure.js';

const KIND = 'sweep point';

export async function makeFolder(path: string): Promise<void> {
  try {
    await platform.files.makeFolder(path);
  } catch (error) {
    throw writeError(path, error);
  }
}

/** A finished point. Its warnings are kept so that they can be repeated when it is reused. These keys are stored. */
export interface FinishedPoint {
  readonly result: PointResult;
  readonly warnings: readonly string[];
}

export class SweepFolder {
  constructor(readonly path: string) {}

  prepare(): Promise<void> {
    return makeFolder(platform.paths.join(this.path, 'points'));
  }

  private fileOf(key: string): string {
    return platform.paths.join(this.path, 'points', `${key}.holonom`);
  }

  has(key: string): boolean {
    return platform.files.exists(this.fileOf(key));
  }

  save(key: string, point: FinishedPoint): Promise<void> {
    return store(this.fileOf(key), KIND, point);
  }

  /** A file that cannot be read counts as missing, with a warning. */
  async find(key: string): Promise<FinishedPoint | undefined> {
    if (!this.has(key)) return undefined;
    return retrieve<FinishedPoint>(this.fileOf(key), KIND).catch((error) => {
      if (!(error instanceof HolonomError)) throw error;
      currentHost().warn(`A stored point is of no use, and counts as missing. ${error.message}`);
      return undefined;
    });
  }
}
