/** Smooth particle-mesh Ewald, for systems that are periodic along all three axes. reference.ts has the formulas. */
import { rounded } from '../../common/describe.js';
import type { LongRangeMethod } from '../../interface/long-range.js';
import { chooseSplit, type PmeSettings, pmeError } from './settings.js';

export const pme: LongRangeMethod<PmeSettings> = {
  method: 'pme',
  choose({ charges, cell, cutoff, tolerance, onlyCharged }) {
    if (!cell) throw new Error('PME needs a cell.');
    return { charges, ...chooseSplit({ cell, cutoff, charges, tolerance }, onlyCharged) };
  },
  describe: ({ grid, order, alpha, tolerance }) =>
    `PME mesh ${grid.join(' × ')} of order ${order}, alpha ${rounded(alpha)}/Å, tolerance ${tolerance}`,
  checkCell({ charges, cutoff, longRange: settings }, chosenFor, cell) {
    const error = pmeError(settings, { cell, cutoff, charges });
    if (error < 2 * Math.max(settings.tolerance, pmeError(settings, { cell: chosenFor, cutoff, charges })))
      return undefined;
    return (
      `The cell has outgrown its PME mesh: the force error is now about ${error.toPrecision(2)}, against a tolerance of ${settings.tolerance}. ` +
      'Start a new simulation from await sim.state(), which chooses the mesh anew.'
    );
  },
  configurationKey: ({ grid }) => grid,
  cpuCost: ({ grid: [a, b, c] }) => ({ atomsPerThread: 300, bytes: 10 * a * b * c }),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
