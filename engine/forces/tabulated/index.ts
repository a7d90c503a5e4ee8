import type { TailCorrection } from '../common/tail.js';
import type { Curves } from './curves.js';

/** U = Σ u(r) over pairs. The curves are symmetric in the two species. */
export interface PairPotential {
  readonly name: string;
  readonly curves: Curves;
  readonly tail?: TailCorrection;
}
