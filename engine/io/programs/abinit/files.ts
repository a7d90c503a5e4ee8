/** The files of one evaluation by ABINIT. */
import { copyFile, rm, symlink } from 'node:fs/promises';
import { extname } from 'node:path';
import { HolonomError } from '../../../errors.js';
import { quote } from '../../common/text.js';

/** The names of an evaluation's files, in its folder. */
export interface AbinitNames {
  readonly input: string;
  readonly output: string;
  readonly inputPrefix: string;
  readonly outputPrefix: string;
  readonly temporaryPrefix: string;
}

export const DEFAULT_NAMES: AbinitNames = {
  input: 'run.abi',
  output: 'run.abo',
  inputPrefix: 'run_i',
  outputPrefix: 'run_o',
  temporaryPrefix: 'run_t',
};

/** ABINIT's parser gives a meaning to `$`, `#`, `!`, `=`, quotes, commas and the word 'include', even inside a string. */
const isSafeName = (name: string): boolean => /^\w[\w.+-]{0,99}$/.test(name) && !/include/i.test(name);

/** The names under which ABINIT can run: those wanted, except where it would misread them. */
export function workingNames(wanted: AbinitNames): AbinitNames {
  const entries = Object.entries(DEFAULT_NAMES).map(([key, fallback]) => {
    const name = wanted[key as keyof AbinitNames];
    if (/[/\\\0]|^\.{0,2}$/.test(name))
      throw new HolonomError(`ABINIT's files stay in their evaluation's folder, so none can be named ${quote(name)}.`);
    return [key, isSafeName(name) ? name : fallback];
  });
  if (wanted.input === wanted.output)
    throw new HolonomError(`ABINIT's input and output cannot both be named ${quote(wanted.input)}.`);
  return Object.fromEntries(entries);
}

/** The name of a pseudopotential's link in the evaluation's folder. */
export function pseudopotentialName(path: string, type: number): string {
  return `type${type + 1}${isSafeName(`x${extname(path)}`) ? extname(path) : ''}`;
}

/** Replaces the file `as` by a symbolic link to `path`, or by a copy on a file system without links. */
export async function linkOrCopy(path: string, as: string): Promise<void> {
  await rm(as, { force: true });
  await symlink(path, as).catch(() => copyFile(path, as));
}
