import { average } from '../../../engine/analysis/statistics.js';
import { gathered } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { boolean, custom, optional, readOptions, withDefault } from '../../core/options.js';
import { contentsOf, structureOf } from '../../structure/contents.js';
import { superposed, whole } from '../../structure/imaging.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import type { System } from '../../system/system.js';
import type { Accumulator, Source } from './frames.js';
import { unwrapper } from './unwrapper.js';

/**
 * What is compared with what.
 * @example rmsd({ atoms: 'name CA', from: crystalStructure })
 */
export interface RmsdOptions {
  /** By default all. */
  readonly atoms?: Atoms;
  /** A system of the same atoms; by default the first frame. */
  readonly from?: System;
  /** Whether each frame is first turned and moved to fit; by default it is. */
  readonly fit?: boolean;
}

export interface Rmsd extends RmsdOptions {
  readonly kind: 'rmsd';
  readonly atoms: Atoms;
}

const OPTIONS = {
  atoms: withDefault(atomsOption('the atoms to compare'), 'all'),
  from: optional(custom<System>('the system to compare with')),
  fit: withDefault(boolean('whether to fit each frame first'), true),
};

/**
 * The root-mean-square deviation from a structure against time, with all atoms alike. Its `value` is the mean.
 * @example (await sim.run('10 ps', { analyse: { drift: rmsd({ atoms: 'name CA' }) } })).analyses.drift
 */
export function rmsd(options?: RmsdOptions): Rmsd {
  return { kind: 'rmsd', ...readOptions('rmsd', OPTIONS, options) };
}

export function startRmsd({ atoms, from, fit }: Rmsd, { system, wrapped }: Source): Accumulator {
  const members = distinctAtoms(structureOf(system), atoms, 'rmsd');
  const reference = whole(contentsOf(from ?? system));
  if (reference.elements.length !== system.atomCount)
    throw new HolonomError(
      `rmsd: from has ${reference.elements.length} atoms, but the frames have ${system.atomCount}.`,
    );
  const stranger = members.find((atom) => reference.elements[atom] !== structureOf(system).elements[atom]);
  if (stranger !== undefined)
    throw new HolonomError(
      `rmsd: atom ${stranger} is ${reference.elements[stranger]} in from, but ${system.elements[stranger]} in the frames.`,
    );
  const unwrap = wrapped ? unwrapper() : undefined;
  const targets = gathered(reference.positions, members, 3);
  const { structure, forces } = contentsOf(system);
  const [times, values]: number[][] = [[], []];
  return {
    add({ time, positions, cell }) {
      const frame = whole({
        structure: { ...structure, positions: unwrap?.(positions, cell) ?? positions, cell, velocities: undefined },
        forces,
      });
      const own = gathered((fit ? superposed(frame, members, targets) : frame).positions, members, 3);
      times.push(time);
      values.push(Math.sqrt(own.reduce((sum, x, n) => sum + (x - targets[n]) ** 2, 0) / members.length));
    },
    result() {
      const y = Float64Array.from(values);
      const { value, error } = average(y);
      const result = { value, error, name: 'mean RMSD', unit: 'Å' };
      return {
        title: 'RMSD',
        unit: 'Å',
        xTitle: 'time',
        xUnit: 'fs',
        x: Float64Array.from(times),
        y,
        errors: y.map(() => 0),
        result,
      };
    },
  };
}
