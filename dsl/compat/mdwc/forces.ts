/** Where the command's forces come from: ABINIT in mdwc's folders, or a potential that stands in for it. */

import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { Configuration } from '../../../engine/core/tuples.js';
import { HolonomError } from '../../../engine/errors.js';
import type { ExternalResult } from '../../../engine/forces/external/source.js';
import { faultIn, quote, readText } from '../../../engine/io/common/text.js';
import { readMdwcFiles } from '../../../engine/io/mdwc/input.js';
import { abinitSource } from '../../../engine/io/programs/abinit/source.js';
import { pathOf } from '../../core/files.js';
import { currentHost } from '../../core/host.js';
import { custom, integer, optional, readOptions, withDefault } from '../../core/options.js';
import { external } from '../../forces/external/index.js';
import type { Force } from '../../forces/kinds.js';
import { potential } from '../../forces/materials/index.js';
import { evaluate } from '../../simulation/evaluate.js';
import { structureOf } from '../../structure/contents.js';
import { load } from '../../system/load.js';
import { type System, withState } from '../../system/system.js';
import type { Flags } from './job.js';
import { type HeldForces, Reuser } from './reuse.js';

/** ABINIT gave no forces. The message is in its terms, not ours. */
export class SourceFailure extends HolonomError {}

type Source = Pick<Flags, 'name' | 'potential' | 'processes'> & {
  /** What the folders' numbers follow; by default the name. */
  readonly stem?: string;
};
type Compute = (configuration: Configuration) => Promise<ExternalResult>;

/** `first` is the number of the first evaluation, which a run that goes on takes from the run before. */
async function abinitOf({ name, processes, stem = name }: Source, system: System, first: number): Promise<Compute> {
  const file = await readText(`${name}.files`);
  const files = readMdwcFiles(file);
  const pseudopotentials = files.pseudopotentials.map(({ path, line }) => {
    // mdwc starts ABINIT in the evaluation's folder, so paths that were written for it start there.
    const found = [dirname(name), `${name}0`].map((folder) => resolve(folder, path)).find(existsSync);
    if (found || path === basename(path)) return found ?? path;
    throw faultIn(file, line, `there is no pseudopotential ${quote(path)}.`);
  });
  const source = abinitSource({
    input: await readText(`${name}.in`),
    structure: structureOf(system),
    pseudopotentials,
    processes,
    warn: (message) => currentHost().warn(message),
    folder: (n: number) => `${stem}${first + n}`,
    names: (n: number) => {
      const [input, output, inputPrefix, outputPrefix, temporaryPrefix] = files.names.map((each) =>
        each.replaceAll('*', String(first + n)),
      );
      return { input, output, inputPrefix, outputPrefix, temporaryPrefix };
    },
  });
  return (configuration) =>
    source.evaluate(configuration, currentHost().signal).catch((error) => {
      throw error instanceof HolonomError ? new SourceFailure(error.message) : error;
    });
}

/** The force, and what reuses it for `steps` steps. A potential that is computed at every step needs nothing around it. */
export async function forcesOf(
  source: Source,
  system: System,
  steps: number,
  held?: HeldForces,
): Promise<{ force: Force; reuser?: Reuser }> {
  const classical = source.potential === undefined ? undefined : potential(source.potential);
  if (classical && steps === 1) return { force: classical };
  const compute: Compute = classical
    ? (configuration) => evaluate(withState(system, configuration).with(classical), { precision: 'double' })
    : await abinitOf(source, system, held ? Math.floor(held.step / steps) + 1 : 0);
  const reuser = new Reuser(compute, steps, held);
  const mdwc = (configuration: Configuration): Promise<ExternalResult> => reuser.forcesAt(configuration);
  return { force: external(mdwc, { conservesMomentum: true }), reuser };
}

/**
 * What `mdwcForces` takes.
 * @example await mdwcForces('si8', { md_steps: 2, processes: 4 })
 */
export interface MdwcForcesOptions {
  /** The steps that are taken on one set of forces; by default 1. More than that pumps in energy. */
  readonly md_steps?: number;
  /** An EAM, Tersoff or Stillinger–Weber file, in place of ABINIT. */
  readonly potential?: string;
  /** The number of ABINIT's processes under MPI. */
  readonly processes?: number;
}

const SCHEMA = {
  md_steps: withDefault(integer('the steps on one set of forces', { min: 1 }), 1),
  potential: optional(
    custom('what stands in for ABINIT', (value, what) => pathOf(value, `${what} takes the path of a file`)),
  ),
  processes: optional(integer("the number of ABINIT's processes", { min: 1 })),
};

/**
 * The forces of `holonom mdwc`, for one simulation: ABINIT on NAME.in and NAME.files, in the folders NAME_script0, NAME_script1, ….
 * @example const silicon = (await load('si8.in')).with(await mdwcForces('si8'));
 */
export async function mdwcForces(name: string, options?: MdwcForcesOptions): Promise<Force> {
  const stem = pathOf(name, "mdwcForces takes the name of mdwc's files, without their endings");
  const { md_steps, ...source } = readOptions('mdwcForces', SCHEMA, options);
  if (source.potential && source.processes)
    throw new HolonomError('mdwcForces: processes is for ABINIT, which potential replaces. Drop one of them.');
  return (await forcesOf({ name: stem, stem: `${stem}_script`, ...source }, await load(`${stem}.in`), md_steps)).force;
}
