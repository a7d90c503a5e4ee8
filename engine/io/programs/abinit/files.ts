/** The files of ABINIT's evaluations. */
import { statSync } from 'node:fs';
import { copyFile, rm, symlink } from 'node:fs/promises';
import { dirname, extname, resolve } from 'node:path';
import { HolonomError } from '../../../errors.js';
import type { Variables } from '../../abinit/variables.js';
import { quote } from '../../common/text.js';

/** Where Debian's abinit-data has its pseudopotentials. */
const PACKAGED = '/usr/share/abinit/psp';

export const isFile = (path: string): boolean => {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
};

/** A string of the input, with `$NAME` taken from the environment, as ABINIT does. */
function expanded(input: Variables, name: string): string | undefined {
  return input.text(name)?.replace(/\$(\w+)/g, (_, variable: string) => {
    const value = process.env[variable] ?? (variable === 'ABI_PSPDIR' ? PACKAGED : undefined);
    if (value === undefined) throw input.fault(name, `$${variable} in ${name} is not set in the environment.`);
    return value;
  });
}

/** The full path of each type's pseudopotential. Without `given`, the input names them. */
export function findPseudopotentials(input: Variables, types: readonly string[], given?: readonly string[]): string[] {
  const listed = (): string[] | undefined => expanded(input, 'pseudos')?.split(',');
  const names = given?.length ? given : (listed()?.map((name) => name.trim()) ?? []).filter((name) => name !== '');
  if (names.length !== types.length) {
    throw input.fault(
      'pseudos',
      `ABINIT needs one pseudopotential for each of ${types.join(', ')}, in that order, but has ${names.length}. ` +
        "Name them in the input's pseudos, or in the option 'pseudopotentials'.",
    );
  }
  const beside = dirname(resolve(input.file.name));
  const own = expanded(input, 'pp_dirpath');
  // An input that says where its files are must not get others of the same name.
  const elsewhere = own && !given?.length ? [] : [beside, process.env.ABI_PSPDIR, PACKAGED];
  const folders = [own && resolve(beside, own), ...elsewhere].filter((folder): folder is string => Boolean(folder));
  return names.map((name) => {
    const places = [...new Set(folders.map((folder) => resolve(folder, name)))];
    const path = places.find(isFile);
    if (path) return path;
    throw new HolonomError(`There is no pseudopotential ${quote(name)} for ABINIT. Looked for ${places.join(', ')}.`);
  });
}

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
const isPlain = (name: string): boolean => /^\w[\w.+-]{0,99}$/.test(name) && !/include/i.test(name);

/** The names under which ABINIT can run: those wanted, except where it would misread them. */
export function workingNames(wanted: AbinitNames): AbinitNames {
  const entries = Object.entries(DEFAULT_NAMES).map(([key, fallback]) => {
    const name = wanted[key as keyof AbinitNames];
    if (/[/\\\0]|^\.{0,2}$/.test(name))
      throw new HolonomError(`ABINIT's files stay in their evaluation's folder, so none can be named ${quote(name)}.`);
    return [key, isPlain(name) ? name : fallback];
  });
  if (wanted.input === wanted.output)
    throw new HolonomError(`ABINIT's input and output cannot both be named ${quote(wanted.input)}.`);
  return Object.fromEntries(entries);
}

export function pseudopotentialName(path: string, type: number): string {
  return `type${type + 1}${isPlain(`x${extname(path)}`) ? extname(path) : ''}`;
}

/** A link, or a copy where there are no links. */
export async function provide(path: string, as: string): Promise<void> {
  await rm(as, { force: true });
  await symlink(path, as).catch(() => copyFile(path, as));
}
