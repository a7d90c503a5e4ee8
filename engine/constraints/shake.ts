/** An atom with its hydrogens, by Newton's method on a small matrix (Kräutler et al. 2001, J. Comput. Chem. 22, 501). */
import { SHAKE_CLUSTER_BONDS, type ShakeClusters } from './plan.js';
import { SHAKE_TOLERANCE } from './rattle.js';
import { type SolverObserver, tracing } from './solver-observer.js';

const MAX_ITERATIONS = 20;
/** V8 folds a module's own constants, but not those that it imports. */
const ARMS = SHAKE_CLUSTER_BONDS;

/** The arms along which the forces act, and the arms as they are now. */
const along = new Float64Array(3 * ARMS);
const arms = new Float64Array(3 * ARMS);
const matrix = new Float64Array(ARMS * ARMS);
const impulses = new Float64Array(ARMS);

/** Writes a star's arms, centre to end, and returns how many there are. */
function readArms({ centres, ends }: ShakeClusters, star: number, source: Float64Array, out: Float64Array): number {
  const centre = 3 * centres[star];
  let count = 0;
  for (; count < ARMS && ends[ARMS * star + count] >= 0; count++) {
    const end = 3 * ends[ARMS * star + count];
    out[3 * count] = source[end] - source[centre];
    out[3 * count + 1] = source[end + 1] - source[centre + 1];
    out[3 * count + 2] = source[end + 2] - source[centre + 2];
  }
  return count;
}

/** The solver works with squares of lengths, and a witness hears of lengths. */
function tellResiduals(
  witness: SolverObserver,
  { centres, ends, lengths }: ShakeClusters,
  star: number,
  count: number,
  ofRates: boolean,
): void {
  const bonds = Array.from({ length: count }, (_, i) => [centres[star], ends[ARMS * star + i]] as const);
  const residuals = bonds.map((_, i) => {
    const length = lengths[ARMS * star + i];
    return ofRates ? -impulses[i] / length : Math.sqrt(length * length - 2 * impulses[i]) - length;
  });
  witness.residuals(bonds, residuals);
}

function tellImpulses(witness: SolverObserver, { lengths }: ShakeClusters, star: number, count: number): void {
  witness.impulses(impulses.slice(0, count).map((impulse, i) => impulse * lengths[ARMS * star + i]));
}

/** Moves the atoms in `target` by forces along `along`, so that each product measured·arm changes by its `impulses`. */
function push(
  { centres, ends }: ShakeClusters,
  star: number,
  count: number,
  measured: Float64Array,
  inverseMasses: Float64Array,
  target: Float64Array,
): void {
  const centre = 3 * centres[star];
  const own = inverseMasses[centres[star]];
  for (let i = 0; i < count; i++) {
    const x = measured[3 * i];
    const y = measured[3 * i + 1];
    const z = measured[3 * i + 2];
    const both = own + inverseMasses[ends[ARMS * star + i]];
    for (let j = 0; j < count; j++)
      matrix[ARMS * i + j] = (x * along[3 * j] + y * along[3 * j + 1] + z * along[3 * j + 2]) * (i === j ? both : own);
  }
  // Gaussian elimination. The matrix is close to positive definite, so it needs no pivoting.
  for (let i = 0; i < count; i++) {
    const perPivot = 1 / matrix[ARMS * i + i];
    matrix[ARMS * i + i] = perPivot;
    for (let below = i + 1; below < count; below++) {
      const factor = matrix[ARMS * below + i] * perPivot;
      for (let j = i + 1; j < count; j++) matrix[ARMS * below + j] -= factor * matrix[ARMS * i + j];
      impulses[below] -= factor * impulses[i];
    }
  }
  let sumX = 0;
  let sumY = 0;
  let sumZ = 0;
  for (let i = count - 1; i >= 0; i--) {
    let impulse = impulses[i];
    for (let j = i + 1; j < count; j++) impulse -= matrix[ARMS * i + j] * impulses[j];
    impulse *= matrix[ARMS * i + i];
    impulses[i] = impulse;
    const end = ends[ARMS * star + i];
    const x = impulse * along[3 * i];
    const y = impulse * along[3 * i + 1];
    const z = impulse * along[3 * i + 2];
    target[3 * end] += inverseMasses[end] * x;
    target[3 * end + 1] += inverseMasses[end] * y;
    target[3 * end + 2] += inverseMasses[end] * z;
    sumX += x;
    sumY += y;
    sumZ += z;
  }
  target[centre] -= own * sumX;
  target[centre + 1] -= own * sumY;
  target[centre + 2] -= own * sumZ;
}

/**
 * Gives the bonds of stars `first` to `last` (exclusive) their lengths again, by forces along the bonds in `previous`.
 * Returns the centre of a star that has moved too far for that, or −1.
 */
export function shakeStars(
  shakeClusters: ShakeClusters,
  first: number,
  last: number,
  inverseMasses: Float64Array,
  previous: Float64Array,
  positions: Float64Array,
): number {
  const { witness } = tracing;
  for (let star = first; star < last; star++) {
    const count = readArms(shakeClusters, star, previous, along);
    for (let iteration = 0; ; iteration++) {
      readArms(shakeClusters, star, positions, arms);
      let converged = true;
      for (let i = 0; i < count; i++) {
        const length = shakeClusters.lengths[ARMS * star + i];
        const squared =
          arms[3 * i] * arms[3 * i] + arms[3 * i + 1] * arms[3 * i + 1] + arms[3 * i + 2] * arms[3 * i + 2];
        impulses[i] = (length * length - squared) / 2;
        converged &&= Math.abs(impulses[i]) < SHAKE_TOLERANCE * length;
      }
      if (witness) tellResiduals(witness, shakeClusters, star, count, false);
      if (converged) break;
      if (iteration === MAX_ITERATIONS) return shakeClusters.centres[star];
      push(shakeClusters, star, count, arms, inverseMasses, positions);
      if (witness) tellImpulses(witness, shakeClusters, star, count);
    }
  }
  return -1;
}

/** Removes the velocity along each bond. */
export function projectStars(
  shakeClusters: ShakeClusters,
  first: number,
  last: number,
  inverseMasses: Float64Array,
  positions: Float64Array,
  velocities: Float64Array,
): void {
  const { witness } = tracing;
  for (let star = first; star < last; star++) {
    const count = readArms(shakeClusters, star, positions, along);
    readArms(shakeClusters, star, velocities, arms);
    for (let i = 0; i < count; i++) {
      impulses[i] = -(
        along[3 * i] * arms[3 * i] +
        along[3 * i + 1] * arms[3 * i + 1] +
        along[3 * i + 2] * arms[3 * i + 2]
      );
    }
    if (witness) tellResiduals(witness, shakeClusters, star, count, true);
    push(shakeClusters, star, count, along, inverseMasses, velocities);
    if (witness) tellImpulses(witness, shakeClusters, star, count);
  }
}
