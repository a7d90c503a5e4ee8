/**
 * Smooth particle-mesh Ewald (Essmann et al. 1995, J. Chem. Phys. 103, 8577), for systems that are periodic along all
 * three axes, in kcal/mol, Å and e:
 *
 *   U = Σ COULOMB·qᵢqⱼ·erfc(αr)/r + U_reciprocal + U_exclusions + U_self + U_background.
 *
 * reference.ts has the reciprocal sum, reference-exclusions.ts the exclusion correction, and ewald.ts the last two.
 */
import { toSixDigits } from '../../../core/format.js';
import type { LongRangeMethod } from '../../interface/long-range.js';
import { type PmeSettings, pmeError, tuneCutoffAndGrid } from './settings.js';

export const pme: LongRangeMethod<PmeSettings> = {
  method: 'pme',
  choose({ charges, cell, cutoff, tolerance, chargeOnlyFraction }) {
    if (!cell) throw new Error('PME needs a cell.');
    return { charges, ...tuneCutoffAndGrid({ cell, cutoff, charges, tolerance }, chargeOnlyFraction) };
  },
  describe: ({ grid, order, alpha, tolerance }) =>
    `PME mesh ${grid.join(' × ')} of order ${order}, alpha ${toSixDigits(alpha)}/Å, tolerance ${tolerance}`,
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
