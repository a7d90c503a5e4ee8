/** ABINIT as a force. */
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { HolonomError } from '../../../engine/errors.js';
import type { ExternalSource } from '../../../engine/forces/external/source.js';
import { readTextSync } from '../../../engine/io/common/text.js';
import { abinitSource } from '../../../engine/io/programs/abinit/source.js';
import { pathOf } from '../../core/files.js';
import { currentHost } from '../../core/host.js';
import { custom, integer, optional, readOptions } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';
import { readCommand, readSeconds, text } from './fields.js';
import { commonOptions, type ExternalForce, type ExternalOptions } from './force.js';

/**
 * ABINIT, run once a step on your input with the system's atoms and cell.
 * @example external({ abinit: 'si8.abi', pseudopotentials: ['Si.psp8'], processes: 4 })
 */
export interface AbinitOptions extends ExternalOptions {
  /** The path of an ABINIT input, which gives the cutoff, the k-points and the rest of the method. */
  readonly abinit: string | URL;
  /** One file for each type, in the order of `znucl`. By default those of the input's `pseudos`. */
  readonly pseudopotentials?: string | readonly string[];
  /** Keeps each evaluation's files in a numbered folder inside this one. By default they are temporary. */
  readonly folder?: string;
  /** With this, ABINIT runs under `mpirun -np`. */
  readonly processes?: number;
  /** The program, by default `abinit`; or a list such as `['srun', 'abinit']`. No shell reads it. */
  readonly command?: string | readonly string[];
  /** The longest time for one evaluation, in seconds or with a unit. By default a day. */
  readonly timeout?: Quantity;
}

const FILE = text('the name or path of a file');
const PROGRAM = text('the name or path of a program');

const OPTIONS = {
  abinit: custom('the path of an ABINIT input', (value, what) =>
    pathOf(value, `${what} must be the path of an ABINIT input`),
  ),
  pseudopotentials: optional(
    custom('a file for each type', (value, what) => [value].flat().map((name) => FILE.read(name, what))),
  ),
  folder: optional(text('the path of a folder')),
  processes: optional(integer('the number of MPI processes', { min: 1 })),
  command: optional(
    custom('the program', (value, what) => (Array.isArray(value) ? readCommand : PROGRAM.read)(value, what)),
  ),
  timeout: optional(custom('the longest time for one evaluation', readSeconds)),
  ...commonOptions('program'),
};

const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true, maxRetries: 2 });

/** Temporary folders that go when this process does. One that holds a failure stays, since the error points into it. */
const disposable = new Set<string>();
process.on('exit', () => disposable.forEach(remove));

/** Makes the next numbered folder. Those of earlier runs, and of other processes, are passed over. */
function numbered(parent: string): () => string {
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

/** A source whose folders are temporary. Only that of the latest wavefunctions outlasts an evaluation. */
function inTemporaryFolders(make: (folder: () => string) => ExternalSource): ExternalSource {
  let current: string | undefined;
  let last: string | undefined;
  const discard = (folder?: string): void => {
    if (folder && disposable.delete(folder)) remove(folder);
  };
  const source = make(() => {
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

export function abinitForce(options: AbinitOptions): ExternalForce {
  const { abinit, folder, name, conservesMomentum, ...settings } = readOptions('external', OPTIONS, options);
  const input = readTextSync(abinit);
  const next = folder === undefined ? undefined : numbered(resolve(folder));
  const warn = (message: string): void => currentHost().warn(message);
  // Systems of the same atoms share their wavefunctions, so that a run starts from those of the minimization before it.
  const sources = new Map<string, ExternalSource>();
  return {
    kind: 'external',
    label: `external(ABINIT on ${basename(abinit)})`,
    name,
    conservesMomentum,
    sourceFor(structure) {
      const key = `${structure.cell ? 'periodic' : 'open'} ${structure.elements}`;
      const make = (folder: () => string): ExternalSource =>
        abinitSource({ ...settings, input, structure, folder, warn });
      const source = sources.get(key) ?? (next ? make(next) : inTemporaryFolders(make));
      sources.set(key, source);
      return source;
    },
    close() {
      for (const source of sources.values()) source.close();
    },
  };
}
