/**
 * Matrix SHAKE (M-SHAKE; Kräutler et al. 2001, J. Comput. Chem. 22, 501) for a SHAKE cluster: a central atom of mass m₀
 * with bonds bᵢ of lengths dᵢ to a few atoms of masses mᵢ. The constraints are σᵢ = ½·(|bᵢ|² − dᵢ²) = 0, and their
 * forces act along the bonds b⁰ᵢ from the start of the step. Each Newton iteration solves
 *
 *     Σⱼ (bᵢ·b⁰ⱼ)·(1/m₀ + δᵢⱼ/mᵢ)·gⱼ = −σᵢ,
 *
 * and moves atom i by gᵢ·b⁰ᵢ/mᵢ and the central atom by −Σ gᵢ·b⁰ᵢ/m₀.
 */
import { SHAKE_CLUSTER_BONDS, type ShakeClusters } from './plan.js';
import { SHAKE_TOLERANCE } from './rattle.js';
import { type SolverObserver, tracing } from './solver-observer.js';

const MAX_ITERATIONS = 20;
/** V8 folds a module's own constants, but not those that it imports. */
const BONDS = SHAKE_CLUSTER_BONDS;

/** The bonds b⁰ along which the constraint forces act, and the current bonds b or their velocities. */
const directions = new Float64Array(3 * BONDS);
const bondVectors = new Float64Array(3 * BONDS);
const matrix = new Float64Array(BONDS * BONDS);
/** The right-hand side, which `solveAndApply` replaces by the solution g. */
const impulses = new Float64Array(BONDS);

/** Writes a cluster's bond vectors, from the centre outwards, and returns their number. */
function readBondVectors(
  { centres, ends }: ShakeClusters,
  cluster: number,
  source: Float64Array,
  out: Float64Array,
): number {
  const centre = 3 * centres[cluster];
  let count = 0;
  for (; count < BONDS && ends[BONDS * cluster + count] >= 0; count++) {
    const end = 3 * ends[BONDS * cluster + count];
    out[3 * count] = source[end] - source[centre];
    out[3 * count + 1] = source[end + 1] - source[centre + 1];
    out[3 * count + 2] = source[end + 2] - source[centre + 2];
  }
  return count;
}

/** Reports the residuals as lengths or their rates, although the solver works with squared lengths. */
function reportResiduals(
  observer: SolverObserver,
  { centres, ends, lengths }: ShakeClusters,
  cluster: number,
  count: number,
  velocityStage: boolean,
): void {
  const bonds = Array.from({ length: count }, (_, i) => [centres[cluster], ends[BONDS * cluster + i]] as const);
  const residuals = bonds.map((_, i) => {
    const length = lengths[BONDS * cluster + i];
    return velocityStage ? -impulses[i] / length : Math.sqrt(length * length - 2 * impulses[i]) - length;
  });
  observer.residuals(bonds, residuals);
}

function reportImpulses(observer: SolverObserver, { lengths }: ShakeClusters, cluster: number, count: number): void {
  observer.impulses(impulses.slice(0, count).map((impulse, i) => impulse * lengths[BONDS * cluster + i]));
}

/** Solves the linear system above, with `gradients` for b, and adds the corrections to the positions or velocities. */
function solveAndApply(
  { centres, ends }: ShakeClusters,
  cluster: number,
  count: number,
  gradients: Float64Array,
  inverseMasses: Float64Array,
  target: Float64Array,
): void {
  const centre = 3 * centres[cluster];
  const centreInverseMass = inverseMasses[centres[cluster]];
  for (let i = 0; i < count; i++) {
    const x = gradients[3 * i];
    const y = gradients[3 * i + 1];
    const z = gradients[3 * i + 2];
    const pairInverseMass = centreInverseMass + inverseMasses[ends[BONDS * cluster + i]];
    for (let j = 0; j < count; j++)
      matrix[BONDS * i + j] =
        (x * directions[3 * j] + y * directions[3 * j + 1] + z * directions[3 * j + 2]) *
        (i === j ? pairInverseMass : centreInverseMass);
  }
  // Gaussian elimination. The matrix is close to positive definite, so it needs no pivoting.
  for (let i = 0; i < count; i++) {
    const inversePivot = 1 / matrix[BONDS * i + i];
    matrix[BONDS * i + i] = inversePivot;
    for (let below = i + 1; below < count; below++) {
      const factor = matrix[BONDS * below + i] * inversePivot;
      for (let j = i + 1; j < count; j++) matrix[BONDS * below + j] -= factor * matrix[BONDS * i + j];
      impulses[below] -= factor * impulses[i];
    }
  }
  let sumX = 0;
  let sumY = 0;
  let sumZ = 0;
  for (let i = count - 1; i >= 0; i--) {
    let impulse = impulses[i];
    for (let j = i + 1; j < count; j++) impulse -= matrix[BONDS * i + j] * impulses[j];
    impulse *= matrix[BONDS * i + i];
    impulses[i] = impulse;
    const end = ends[BONDS * cluster + i];
    const x = impulse * directions[3 * i];
    const y = impulse * directions[3 * i + 1];
    const z = impulse * directions[3 * i + 2];
    target[3 * end] += inverseMasses[end] * x;
    target[3 * end + 1] += inverseMasses[end] * y;
    target[3 * end + 2] += inverseMasses[end] * z;
    sumX += x;
    sumY += y;
    sumZ += z;
  }
  target[centre] -= centreInverseMass * sumX;
  target[centre + 1] -= centreInverseMass * sumY;
  target[centre + 2] -= centreInverseMass * sumZ;
}

/**
 * The position stage: restores the bond lengths of clusters `first` to `last` (exclusive), by constraint forces along
 * the bonds in `previous`. Returns the central atom of a cluster that did not converge, or −1.
 */
export function shakeClusterPositions(
  shakeClusters: ShakeClusters,
  first: number,
  last: number,
  inverseMasses: Float64Array,
  previous: Float64Array,
  positions: Float64Array,
): number {
  const { observer } = tracing;
  for (let cluster = first; cluster < last; cluster++) {
    const count = readBondVectors(shakeClusters, cluster, previous, directions);
    for (let iteration = 0; ; iteration++) {
      readBondVectors(shakeClusters, cluster, positions, bondVectors);
      let converged = true;
      for (let i = 0; i < count; i++) {
        const length = shakeClusters.lengths[BONDS * cluster + i];
        const squared =
          bondVectors[3 * i] * bondVectors[3 * i] +
          bondVectors[3 * i + 1] * bondVectors[3 * i + 1] +
          bondVectors[3 * i + 2] * bondVectors[3 * i + 2];
        impulses[i] = (length * length - squared) / 2;
        converged &&= Math.abs(impulses[i]) < SHAKE_TOLERANCE * length;
      }
      if (observer) reportResiduals(observer, shakeClusters, cluster, count, false);
      if (converged) break;
      if (iteration === MAX_ITERATIONS) return shakeClusters.centres[cluster];
      solveAndApply(shakeClusters, cluster, count, bondVectors, inverseMasses, positions);
      if (observer) reportImpulses(observer, shakeClusters, cluster, count);
    }
  }
  return -1;
}

/** RATTLE's velocity stage: one solve of the same system, with b⁰ = b and the right-hand side −bᵢ·ḃᵢ. */
export function rattleClusterVelocities(
  shakeClusters: ShakeClusters,
  first: number,
  last: number,
  inverseMasses: Float64Array,
  positions: Float64Array,
  velocities: Float64Array,
): void {
  const { observer } = tracing;
  for (let cluster = first; cluster < last; cluster++) {
    const count = readBondVectors(shakeClusters, cluster, positions, directions);
    readBondVectors(shakeClusters, cluster, velocities, bondVectors);
    for (let i = 0; i < count; i++) {
      impulses[i] = -(
        directions[3 * i] * bondVectors[3 * i] +
        directions[3 * i + 1] * bondVectors[3 * i + 1] +
        directions[3 * i + 2] * bondVectors[3 * i + 2]
      );
    }
    if (observer) reportResiduals(observer, shakeClusters, cluster, count, true);
    solveAndApply(shakeClusters, cluster, count, directions, inverseMasses, velocities);
    if (observer) reportImpulses(observer, shakeClusters, cluster, count);
  }
}
