/** `holonom new`: copies the course's notebooks to a folder. */

import { constants, copyFileSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { PACKAGE_ROOT } from '../dsl/core/package.js';
import { formatCount } from '../engine/core/format.js';

/** Notebooks that are already there may hold the user's work, and are left as they are. */
export function copyCourse(folder: string): void {
  const source = join(PACKAGE_ROOT, 'notebooks');
  const names = readdirSync(source).filter((name) => name.endsWith('.ipynb'));
  const missing = names.filter((name) => !existsSync(join(folder, name)));
  mkdirSync(folder, { recursive: true });
  for (const name of missing) copyFileSync(join(source, name), join(folder, name), constants.COPYFILE_EXCL);
  const skipped = missing.length < names.length ? `, and left the ${names.length - missing.length} that it had` : '';
  console.log(
    `Copied ${formatCount(missing.length, 'notebook')} to ${resolve(folder)}${skipped}. \`holonom lab\` in that folder opens them.`,
  );
}
