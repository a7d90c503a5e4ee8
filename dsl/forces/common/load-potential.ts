import { HolonomError } from '../../../engine/errors.js';
import { readTextSync, type TextFile } from '../../../engine/io/common/text.js';
import { platform } from '../../../engine/platform/index.js';
import { pathOf } from '../../core/files.js';
import { formatValue, suggestion } from '../../core/messages.js';

/** Loads a potential by its built-in name, or else from a file. The `source` returned is its name in messages. */
export function loadPotential<T>(
  call: string,
  nameOrFile: unknown,
  builtIn: Readonly<Record<string, () => T>>,
  read: (file: TextFile) => T,
): { source: string; value: T } {
  const path = pathOf(
    nameOrFile,
    `${call} takes the path of a file, or one of ${Object.keys(builtIn).map(formatValue).join(', ')}`,
  );
  if (Object.hasOwn(builtIn, path)) return { source: path, value: builtIn[path]() };
  if (/^\w+$/.test(path) && !platform.files.exists(path)) {
    const names = Object.keys(builtIn);
    throw new HolonomError(
      `${call}: there is no file ${path}, and the built-in parameters are for ${names.join(', ')}.${suggestion(path, names)}`,
    );
  }
  return { source: platform.paths.basename(path), value: read(readTextSync(path)) };
}
