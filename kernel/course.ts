/** `holonom new`: the course, in a folder of the user's. */
import { constants, copyFileSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { counted } from '../dsl/core/messages.js';
import { PACKAGE_ROOT } from '../dsl/core/package.js';

/** Notebooks that are already there may hold the user's work, and are left as they are. */
export function copyCourse(folder: string): void {
  const source = join(PACKAGE_ROOT, 'notebooks');
  const names = readdirSync(source).filter((name) => name.endsWith('.ipynb'));
  const fresh = names.filter((name) => !existsSync(join(folder, name)));
  mkdirSync(folder, { recursive: true });
  for (const name of fresh) copyFileSync(join(source, name), join(folder, name), constants.COPYFILE_EXCL);
  const kept = fresh.length < names.length ? `, and left the ${names.length - fresh.length} that it had` : '';
  console.log(
    `Copied ${counted(fresh.length, 'notebook')} to ${resolve(folder)}${kept}. \`holonom lab\` in that folder opens them.`,
  );
}
