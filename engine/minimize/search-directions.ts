/** The minimiser's search directions (Nocedal and Wright 2006, Numerical Optimization, chapters 5 and 7). */

import { addScaledTo, dotProduct } from '../math/arrays.js';

export type MinimizationMethod = 'l-bfgs' | 'conjugate-gradient';

export interface SearchDirections {
  /** A descent direction, whose length is the first trial step. */
  next(force: Float64Array): Float64Array;
  /** Records a step that was taken, and the change in the gradient over it. */
  update(step: Float64Array, gradientChange: Float64Array): void;
  /** Discards the history, so that the next direction is that of steepest descent. */
  reset(): void;
  /** A line search may stop once the slope is down to this fraction of its first value. */
  readonly slopeTolerance: number;
}

/** The first estimate of the inverse Hessian, as a multiple of the identity, in Å²·mol/kcal: that of a stiff bond. */
const INITIAL_INVERSE_HESSIAN = 1e-3;
/** The number of steps that L-BFGS remembers. */
const MEMORY = 12;

/** Limited-memory BFGS, by the two-loop recursion. The newest pair comes first. */
function lBfgs(): SearchDirections {
  let pairs: { step: Float64Array; gradientChange: Float64Array; curvature: number }[] = [];
  return {
    slopeTolerance: 0.9,
    next(force) {
      const direction = force.slice();
      const alphas = pairs.map(({ step, gradientChange, curvature }) => {
        const alpha = dotProduct(step, direction) / curvature;
        addScaledTo(direction, -alpha, gradientChange);
        return alpha;
      });
      const inverseHessian = pairs.length
        ? pairs[0].curvature / dotProduct(pairs[0].gradientChange, pairs[0].gradientChange)
        : INITIAL_INVERSE_HESSIAN;
      for (let i = 0; i < direction.length; i++) direction[i] *= inverseHessian;
      for (let k = pairs.length - 1; k >= 0; k--) {
        const { step, gradientChange, curvature } = pairs[k];
        addScaledTo(direction, alphas[k] - dotProduct(gradientChange, direction) / curvature, step);
      }
      return direction;
    },
    update(step, gradientChange) {
      const curvature = dotProduct(step, gradientChange);
      if (curvature > 0) pairs = [{ step, gradientChange, curvature }, ...pairs.slice(0, MEMORY - 1)];
    },
    reset() {
      pairs = [];
    },
  };
}

/** Polak–Ribière conjugate gradients, with β clamped at zero so that it restarts when it stalls. */
function conjugateGradient(): SearchDirections {
  let last: { direction: Float64Array; force: Float64Array } | undefined;
  let inverseHessian = INITIAL_INVERSE_HESSIAN;
  return {
    slopeTolerance: 0.1,
    next(force) {
      const direction = force.slice();
      if (last)
        addScaledTo(
          direction,
          Math.max(0, (dotProduct(force, force) - dotProduct(force, last.force)) / dotProduct(last.force, last.force)),
          last.direction,
        );
      last = { direction, force };
      return direction.map((x) => inverseHessian * x);
    },
    update(step) {
      if (last) inverseHessian = Math.sqrt(dotProduct(step, step) / dotProduct(last.direction, last.direction));
    },
    reset() {
      [last, inverseHessian] = [undefined, INITIAL_INVERSE_HESSIAN];
    },
  };
}

export function searchDirectionsOf(method: MinimizationMethod): SearchDirections {
  return method === 'l-bfgs' ? lBfgs() : conjugateGradient();
}
