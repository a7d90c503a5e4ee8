/**
 * Each atom's share of the degrees of freedom: the trace of its block of the projection P onto the allowed velocities,
 * in coordinates weighted by √m. Its mean kinetic energy is that many ½kT (Sanderson et al. 2024, J. Chem. Theory Comput. 20, 10615).
 */
import type { Plan, State } from '../core/plan.js';
import { Random, Stream } from '../math/random.js';
import { withConstrainedVelocities } from './velocities.js';

const PROBES = 16;

function parity(bits: number): number {
  return (0x6996 >> (bits & 15)) & 1;
}

/**
 * The diagonal of P is the mean of u·(P·u), entry by entry, over probes u of ±1 (Hutchinson 1989). These are the rows of
 * a Hadamard matrix, with random signs. So it is exact for a cluster within five neighbouring atoms, and unbiased for any.
 */
export function degreesOfFreedomOf(plan: Plan, state: State): Float64Array {
  const { masses, constraints, conservesMomentum } = plan;
  const random = new Random(plan.seed);
  const signs = new Float64Array(3 * masses.length);
  for (let atom = 0; atom < masses.length; atom++) {
    random.uniforms(Stream.degreesOfFreedom, state.step, atom);
    for (let k = 0; k < 3; k++) signs[3 * atom + k] = random.values[k] < 0.5 ? -1 : 1;
  }
  const still = {
    ...state,
    strainRate: state.strainRate.map(() => 0),
    controls: { ...state.controls, targetRates: state.controls.targetRates.map(() => 0) },
  };
  const totalMass = masses.reduce((sum, mass) => sum + mass, 0);
  const degreesOfFreedom = masses.map((mass) => (conservesMomentum ? (-3 * mass) / totalMass : 0));
  for (let probe = 0; probe < PROBES; probe++) {
    const given = signs.map(
      (sign, n) => sign * (1 - 2 * parity(probe & n)) * Math.sqrt(constraints.inverseMasses[Math.floor(n / 3)]),
    );
    const { velocities } = withConstrainedVelocities(
      { ...plan, conservesMomentum: false },
      { ...still, velocities: given },
    );
    for (let n = 0; n < given.length; n++)
      degreesOfFreedom[Math.floor(n / 3)] += (masses[Math.floor(n / 3)] * given[n] * velocities[n]) / PROBES;
  }
  return degreesOfFreedom;
}
