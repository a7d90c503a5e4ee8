import { randomUUID } from 'node:crypto';
import { type FileHandle, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HolonomError } from '../../engine/errors.js';
import { show } from './messages.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder is a file',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
  EDQUOT: 'your quota is used up',
  EFBIG: 'the file is larger than this disk allows',
  ENOSPC: 'the disk is full',
};

export function unwritable(path: string, cause: unknown): HolonomError {
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return new HolonomError(`Cannot write ${path}: ${CAUSES[code] ?? message}.`, { cause });
}

/** Writes a file so that a reader, or a crash, finds either all of the old contents or all of the new. */
export async function replaceFile(
  file: string | URL,
  data: string | Uint8Array | Iterable<string | Uint8Array> | ((file: FileHandle) => Promise<void>),
): Promise<void> {
  const path = pathOf(file, 'Give the path of the file to write');
  // A link is written through, not replaced.
  const target = await realpath(path).catch(() => path);
  const old = await stat(target).catch(() => undefined);
  if (old && !old.isFile()) {
    throw new HolonomError(`Cannot write ${path}: it is ${old.isDirectory() ? 'a folder' : 'not a regular file'}.`);
  }
  // Renaming is atomic only within one file system, so the draft lies beside the target.
  const draft = join(dirname(target), `.${randomUUID()}.tmp`);
  try {
    const handle = await open(draft, 'wx', old?.mode);
    try {
      await (typeof data === 'function' ? data(handle) : writeFile(handle, data));
      await handle.sync();
    } finally {
      await handle.close();
    }
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw error instanceof HolonomError || (error as Error).name === 'AbortError' ? error : unwritable(path, error);
  }
}

/** A path from a string or a file URL. `expectation` starts the error for anything else. */
export function pathOf(file: unknown, expectation: string): string {
  if (file instanceof URL && file.protocol === 'file:') return fileURLToPath(file);
  if (typeof file === 'string' && file !== '') return file;
  throw new HolonomError(`${expectation}, not ${show(file)}.`);
}
