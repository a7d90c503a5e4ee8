/**
 * Degrees of freedom per atom: the trace of the atom's 3×3 block of P, the projector onto the velocities that the
 * constraints allow, in mass-weighted coordinates. The atom's mean kinetic energy is that number times ½kT (Sanderson
 * et al. 2024, J. Chem. Theory Comput. 20, 10615).
 */
import type { Plan, State } from '../core/plan.js';
import { Random, Stream } from '../math/random.js';
import { withConstrainedVelocities, withStationaryTargets } from './velocities.js';

const PROBES = 16;

/** The parity of the lowest four bits. */
function parity(bits: number): number {
  return (0x6996 >> (bits & 15)) & 1;
}

/**
 * Estimates the diagonal of P as the mean of uᵢ·(P·u)ᵢ over probe vectors u with entries ±1 (Hutchinson 1989). The
 * probes are the rows of a 16×16 Hadamard matrix, with random signs. The estimate is exact for a cluster that lies
 * within five consecutive atoms, and unbiased for any other.
 */
export function degreesOfFreedomOf(plan: Plan, state: State): Float64Array {
  const { masses, constraints, conservesMomentum } = plan;
  const random = new Random(plan.seed);
  const signs = new Float64Array(3 * masses.length);
  for (let atom = 0; atom < masses.length; atom++) {
    random.uniforms(Stream.degreesOfFreedom, state.step, atom);
    for (let k = 0; k < 3; k++) signs[3 * atom + k] = random.values[k] < 0.5 ? -1 : 1;
  }
  const stationary = {
    ...state,
    strainRate: state.strainRate.map(() => 0),
    controls: withStationaryTargets(state.controls),
  };
  const totalMass = masses.reduce((sum, mass) => sum + mass, 0);
  const degreesOfFreedom = masses.map((mass) => (conservesMomentum ? (-3 * mass) / totalMass : 0));
  for (let probe = 0; probe < PROBES; probe++) {
    const probeVelocities = signs.map(
      (sign, n) => sign * (1 - 2 * parity(probe & n)) * Math.sqrt(constraints.inverseMasses[Math.floor(n / 3)]),
    );
    const { velocities } = withConstrainedVelocities(
      { ...plan, conservesMomentum: false },
      { ...stationary, velocities: probeVelocities },
    );
    for (let n = 0; n < probeVelocities.length; n++)
      degreesOfFreedom[Math.floor(n / 3)] += (masses[Math.floor(n / 3)] * probeVelocities[n] * velocities[n]) / PROBES;
  }
  return degreesOfFreedom;
}
