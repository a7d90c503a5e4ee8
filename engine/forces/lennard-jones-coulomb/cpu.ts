/** Sets up and calls the pair kernel of simd.as.ts. */

import type { Need } from '../../core/force-provider.js';
import { fitPolynomial, polynomialAt } from '../../math/chebyshev.js';
import { COULOMB } from '../../math/constants.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import type { Kernels } from '../../runtime/cpu/wasm.js';
import type { Nonbonded } from '../force-field.js';
import type { PmeSettings } from '../long-range/pme/settings.js';
import { smoothEnergy, smoothForce } from '../long-range/pme/smooth.js';
import { activeTypes } from './lennard-jones.js';

const [LEAST_DEGREE, GREATEST_DEGREE] = [8, 24];
/** Single precision can do no better than this share of a function's largest value. */
const ROUNDING = 3e-8;

/** The shortest polynomial in t that is within an error of f(z), for z = largest·(1 + t)/2. */
function shortestFit(f: (z: number) => number, largest: number, error: number): Float64Array {
  const ofT = (t: number): number => f((largest * (1 + t)) / 2);
  const probes = Array.from({ length: 101 }, (_, k) => Math.cos((Math.PI * k) / 100));
  for (let degree = LEAST_DEGREE; ; degree += 2) {
    const fit = fitPolynomial(ofT, degree);
    const close = (t: number): boolean => Math.abs(polynomialAt(fit, t) - ofT(t)) < Math.max(error, ROUNDING * f(0));
    if (degree === GREATEST_DEGREE || probes.every(close)) return fit;
  }
}

/** The force may err by the tolerance times the bare force at the cutoff, which is far below a typical force. */
function ewaldPolynomials(
  cutoff: number,
  { alpha, tolerance }: PmeSettings,
): { force: Float64Array; energy: Float64Array } {
  const largest = (alpha * cutoff) ** 2;
  return {
    force: shortestFit(smoothForce, largest, tolerance / largest ** 1.5).map((c) => -COULOMB * c * alpha ** 3),
    energy: shortestFit(smoothEnergy, largest, 0).map((c) => -COULOMB * c * alpha),
  };
}

export class SimdPairs {
  /** For the list to carry: the byte offset of each atom's column in the table. */
  readonly kinds: Int32Array;

  constructor(
    private readonly kernels: Kernels,
    heap: Heap,
    atomCount: number,
    { cutoff, lennardJones, coulomb }: Nonbonded,
  ) {
    // These are kinds 1, 2 and so on. All others are kind 0.
    const active = activeTypes(lennardJones);
    const kindCount = active.length + 1;
    const kindOf = new Map(active.map((type, k) => [type, 8 * (k + 1)]));
    this.kinds = lennardJones?.types.map((type) => kindOf.get(type) ?? 0) ?? new Int32Array(atomCount);
    const coulombCutoff = coulomb?.cutoff ?? cutoff;
    const { force, energy } = coulomb?.mesh
      ? ewaldPolynomials(coulombCutoff, coulomb.mesh)
      : { force: new Float64Array(LEAST_DEGREE + 1), energy: new Float64Array(1) };
    const switchEnd = lennardJones?.cutoff ?? cutoff;
    const switchStart = lennardJones?.switchDistance ?? switchEnd;
    const middle = coulomb?.mesh ? coulombCutoff ** 2 / 2 : 1;
    kernels.set({
      lennardJonesTable: heap.table(Float32Array, 2 * kindCount ** 2, (table) => {
        for (let n = 0; lennardJones && n < active.length ** 2; n++) {
          const [a, b] = [Math.floor(n / active.length), n % active.length];
          const pair = active[a] * lennardJones.typeCount + active[b];
          table.set([12 * lennardJones.c12[pair], -6 * lennardJones.c6[pair]], 2 * ((a + 1) * kindCount + b + 1));
        }
      }),
      kindCount,
      uniform: Number(this.kinds.every((kind) => kind === 8)),
      charged: Number(coulomb !== undefined),
      switchStart,
      switchWidth: switchStart < switchEnd && switchEnd < Infinity ? switchEnd - switchStart : 0,
      earlyCutoff: switchEnd < cutoff ? switchEnd ** 2 : 0,
      pairConstants: heap.floats([COULOMB, coulomb?.mesh ? 2 / coulombCutoff ** 2 : 0, coulombCutoff ** 2]),
      ewaldForce: heap.floats(force),
      ewaldForceDegree: force.length - 1,
      usualForce: heap.floats([...force.map((c, n) => c / middle ** n), middle]),
      ewaldEnergy: heap.floats(energy),
      ewaldEnergyDegree: energy.length - 1,
    });
  }

  /** Evaluates the rows of some clusters, and leaves the energies in the list's sums. */
  compute(first: number, last: number, need: Need): void {
    this.kernels.call.addPairForces(first, last, Number(need !== 'forces'), Number(need === 'energies'));
  }
}
