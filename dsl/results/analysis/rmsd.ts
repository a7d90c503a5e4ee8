import { rootMeanSquareDeviation, superpose } from '../../../engine/analysis/imaging.js';
import { average } from '../../../engine/analysis/statistics.js';
import { imageUnwrapper } from '../../../engine/analysis/unwrap.js';
import { gatherRows } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { boolean, custom, optional, readOptions, withDefault } from '../../core/options.js';
import { contentsOf, structureOf } from '../../structure/contents.js';
import { wholeStructure } from '../../structure/imaging.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import type { System } from '../../system/system.js';
import type { AnalysisAccumulator, FrameSource } from './accumulator.js';

/**
 * The options of `rmsd`.
 * @example rmsd({ atoms: 'name CA', from: crystalStructure })
 */
export interface RmsdOptions {
  /** The atoms to fit and to compare; by default all. */
  readonly atoms?: Atoms;
  /** The reference structure, which must have the same atoms; by default the first frame. */
  readonly from?: System;
  /** Whether each frame is first superposed on the reference by a least-squares fit. The default is true. */
  readonly fit?: boolean;
}

/** The analysis that `rmsd` declares. */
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
 * An analysis of the root-mean-square deviation from a reference structure, in Å against time, without mass weighting.
 * The curve's `value` is the mean.
 * @example (await sim.run('10 ps', { analyse: { drift: rmsd({ atoms: 'name CA' }) } })).analyses.drift
 */
export function rmsd(options?: RmsdOptions): Rmsd {
  return { kind: 'rmsd', ...readOptions('rmsd', OPTIONS, options) };
}

export function startRmsd({ atoms, from, fit }: Rmsd, { system, wrapped }: FrameSource): AnalysisAccumulator {
  const indices = distinctAtoms(structureOf(system), atoms, 'rmsd');
  const reference = wholeStructure(contentsOf(from ?? system));
  if (reference.elements.length !== system.atomCount)
    throw new HolonomError(
      `rmsd: from has ${reference.elements.length} atoms, but the frames have ${system.atomCount}.`,
    );
  const mismatch = indices.find((atom) => reference.elements[atom] !== structureOf(system).elements[atom]);
  if (mismatch !== undefined)
    throw new HolonomError(
      `rmsd: atom ${mismatch} is ${reference.elements[mismatch]} in from, but ${system.elements[mismatch]} in the frames.`,
    );
  const unwrap = wrapped ? imageUnwrapper() : undefined;
  const targets = gatherRows(reference.positions, indices, 3);
  const { structure, forces } = contentsOf(system);
  const [times, values]: number[][] = [[], []];
  return {
    add({ time, positions, cell }) {
      const frame = wholeStructure({
        structure: { ...structure, positions: unwrap?.(positions, cell) ?? positions, cell, velocities: undefined },
        forces,
      });
      const fitted = fit ? superpose(frame, indices, targets) : frame;
      times.push(time);
      values.push(rootMeanSquareDeviation(fitted.positions, indices, targets));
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
