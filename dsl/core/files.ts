/** Writing the user's files, with errors that say what to mend. */
import { HolonomError } from '../../engine/errors.js';
import { platform } from '../../engine/platform/index.js';
import type { FileContents, FileError } from '../../engine/platform/interface.js';
import { formatValue } from './messages.js';

const WRITE_ERRORS: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder is a file',
  EACCES: 'permission is denied',
  EROFS: 'the disk is read-only',
  EDQUOT: 'your quota is used up',
  EFBIG: 'the file is larger than this disk allows',
  ENOSPC: 'the disk is full',
};

/** An error that names the file, and says in plain words why it could not be written. */
export function writeError(path: string, cause: unknown): HolonomError {
  const { code = '', message } = cause as FileError;
  return new HolonomError(`Cannot write ${path}: ${WRITE_ERRORS[code] ?? message}.`, { cause });
}

/** Writes a file atomically: a reader, or a crash, finds either all of the old contents or all of the new. */
export async function replaceFile(file: string | URL, contents: FileContents): Promise<void> {
  const path = pathOf(file, 'Give the path of the file to write');
  try {
    await platform.files.replace(path, contents);
  } catch (error) {
    throw error instanceof HolonomError || (error as Error).name === 'AbortError' ? error : writeError(path, error);
  }
}

/** A path from a string or a file URL. `expectation` starts the error for anything else. */
export function pathOf(file: unknown, expectation: string): string {
  if (file instanceof URL && file.protocol === 'file:') return platform.paths.fromUrl(file);
  if (typeof file === 'string' && file !== '') return file;
  throw new HolonomError(`${expectation}, not ${formatValue(file)}.`);
}
