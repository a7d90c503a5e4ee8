/**
 * Soft-core Lennard-Jones (Beutler et al. 1994, Chem. Phys. Lett. 222, 529), in kcal/mol and Å, for a weight w(λ):
 *
 *   U = w·g(D)·S(r),    g(D) = c₁₂/D² − c₆/D,    D = r⁶ + (1 − w)·a,    a = softness·σ⁶,
 *
 * where S is the quintic switch. U and its first two λ derivatives all have the form (k₀·g + k₁·a·g′ + k₂·a²·g″)·S, so
 * one formula serves for all three.
 */
import { add, clamp, div, mul, sqrt, square, sub } from '../../formulas/expression.js';
import { type Formula, formula } from '../../formulas/formula.js';
import { compileScalarFunction, type ScalarFunction } from '../../formulas/javascript.js';
import { invert, type Matrix3, volumeOf } from '../../math/matrix3.js';
import type { SoftCore } from './index.js';

/** The pair energy. Its variables are r², c₁₂ and c₆. */
export const SOFT_CORE: Formula = formula(
  { points: 1, parameters: 7 },
  ([[r2, c12, c6]], [k0, k1, k2, oneMinusWeight, switchStart, switchRate, a]) => {
    const u = div(1, add(mul(r2, r2, r2), mul(oneMinusWeight, a)));
    const [repulsion, attraction, au] = [mul(c12, u, u), mul(c6, u), mul(a, u)];
    const sum = add(
      mul(k0, sub(repulsion, attraction)),
      mul(k1, au, sub(attraction, mul(2, repulsion))),
      mul(k2, square(au), sub(mul(6, repulsion), mul(2, attraction))),
    );
    const t = clamp(mul(sub(sqrt(r2), switchStart), switchRate), 0, 1);
    return mul(sum, sub(1, mul(t, t, t, sub(10, mul(t, sub(15, mul(6, t)))))));
  },
);

/** The first six parameters of `SOFT_CORE` for the λ derivative of the given `order`, from w, w′ and w″. */
export function softCoreParameters(
  { lennardJones }: SoftCore,
  [w, slope, curvature]: number[],
  order: number,
): number[] {
  const { cutoff, switchDistance } = lennardJones;
  const factors = [
    [w, 0, 0],
    [slope, -w * slope, 0],
    [curvature, -2 * slope * slope - w * curvature, w * slope * slope],
  ][order];
  return [...factors, 1 - w, switchDistance ?? 0, switchDistance === undefined ? 0 : 1 / (cutoff - switchDistance)];
}

/** The σ, in Å, of pairs whose c₁₂ or c₆ is zero. */
const FALLBACK_SIGMA = 3;

/** Four numbers for each pair of types: c₁₂, c₆, a and padding. */
export function softCorePairTable({ lennardJones: { c12, c6 }, softness }: SoftCore): Float64Array {
  const sigma6 = (k: number): number => (c12[k] > 0 && c6[k] > 0 ? c12[k] / c6[k] : FALLBACK_SIGMA ** 6);
  return Float64Array.from(Array.from(c12, (_, k) => [c12[k], c6[k], softness * sigma6(k), 0]).flat());
}

/** Each decoupled atom's exclusions with later atoms, as four numbers each: the partner, and its periodic image. */
export function softCoreExclusions({ exclusions: { count, atoms, images }, vanishing }: SoftCore): number[][] {
  const lists = Array.from({ length: vanishing }, (): number[] => []);
  for (let t = 0; t < count; t++) {
    const [i, j] = atoms.subarray(2 * t);
    const image = [0, 1, 2].map((k) => (images ? Math.sign(j - i) * (images[6 * t + 3 + k] - images[6 * t + k]) : 0));
    lists[Math.min(i, j)]?.push(Math.max(i, j), ...image);
  }
  return lists;
}

/**
 * The sum over soft-core pairs on both CPU back ends, in double precision. Few atoms are decoupled, so it needs no
 * neighbour list.
 */
export class SoftCoreSum {
  private readonly pair: ScalarFunction;
  private readonly table: Float64Array;
  private readonly excluded: number[][];
  private readonly io = new Float64Array(7);
  private readonly parameters = new Float64Array(7);
  private readonly inverse: Matrix3 = new Float64Array(9);
  /** The number of images along a, b and c that may be in range, on either side of the nearest. */
  private readonly imageRange = new Int32Array(3);
  private readonly image = new Int32Array(3);

  constructor(private readonly core: SoftCore) {
    this.pair = compileScalarFunction(SOFT_CORE);
    this.table = softCorePairTable(core);
    this.excluded = softCoreExclusions(core);
  }

  /** Sets w, w′ and w″, and the order of the λ derivative that `add` sums. */
  setWeight(weight: number[], order: number): this {
    this.parameters.set(softCoreParameters(this.core, weight, order));
    return this;
  }

  /**
   * Adds the pairs whose later atom is from `first` up to `last`, as a `ForceLoop` does. The range that starts at 0
   * also adds the dispersion correction.
   */
  add(
    first: number,
    last: number,
    positions: Float64Array,
    cell: Matrix3 | undefined,
    forces: Float64Array,
    sums: Float64Array,
  ): void {
    const { core, parameters, inverse, imageRange } = this;
    const { cutoff, tail } = core.lennardJones;
    if (parameters[0] === 0 && parameters[1] === 0 && parameters[2] === 0) return;
    if (cell) {
      invert(cell, inverse);
      for (let k = 0; k < 3; k++) {
        const inverseHeight = Math.sqrt(inverse[k] ** 2 + inverse[3 + k] ** 2 + inverse[6 + k] ** 2);
        imageRange[k] = Math.min(Math.floor(cutoff * inverseHeight + 0.5), 50);
      }
      if (tail && first === 0 && last > 0) {
        const factor = parameters[0] / volumeOf(cell);
        sums[0] += factor * tail.energy;
        for (let k = 1; k < 10; k += 4) sums[k] += factor * tail.virial;
      }
    }
    for (let i = 0; i < core.vanishing; i++)
      for (let j = Math.max(first, i); j < Math.min(last, core.atoms.length); j++)
        this.addPair(i, j, positions, cell, forces, sums);
  }

  private addPair(
    i: number,
    j: number,
    positions: Float64Array,
    cell: Matrix3 | undefined,
    forces: Float64Array,
    sums: Float64Array,
  ): void {
    const { inverse, imageRange, io, parameters, table, image } = this;
    const { atoms, lennardJones } = this.core;
    const from = 3 * atoms[i];
    const to = 3 * atoms[j];
    const dx = positions[to] - positions[from];
    const dy = positions[to + 1] - positions[from + 1];
    const dz = positions[to + 2] - positions[from + 2];
    for (let k = 0; cell && k < 3; k++)
      image[k] = -Math.round(dx * inverse[k] + dy * inverse[3 + k] + dz * inverse[6 + k]);
    for (let a = image[0] - imageRange[0]; a <= image[0] + imageRange[0]; a++) {
      for (let b = image[1] - imageRange[1]; b <= image[1] + imageRange[1]; b++) {
        for (let c = image[2] - imageRange[2]; c <= image[2] + imageRange[2]; c++) {
          const x = cell ? dx + a * cell[0] + b * cell[3] + c * cell[6] : dx;
          const y = cell ? dy + a * cell[1] + b * cell[4] + c * cell[7] : dy;
          const z = cell ? dz + a * cell[2] + b * cell[5] + c * cell[8] : dz;
          io[0] = x * x + y * y + z * z;
          if (io[0] >= lennardJones.cutoff ** 2 || this.isExcluded(i, j, a, b, c)) continue;
          const row = 4 * (lennardJones.types[i] * lennardJones.typeCount + lennardJones.types[j]);
          io[1] = table[row];
          io[2] = table[row + 1];
          parameters[6] = table[row + 2];
          this.pair(io, parameters);
          // A pair of an atom with its own image is visited twice, as n and as −n.
          const multiplicity = i === j ? 0.5 : 1;
          const forceOverR = -2 * multiplicity * io[4];
          sums[0] += multiplicity * io[3];
          for (let k = 0; k < 3; k++) {
            const force = forceOverR * (k === 0 ? x : k === 1 ? y : z);
            forces[to + k] += force;
            forces[from + k] -= force;
            sums[1 + k] += x * force;
            sums[4 + k] += y * force;
            sums[7 + k] += z * force;
          }
        }
      }
    }
  }

  private isExcluded(i: number, j: number, a: number, b: number, c: number): boolean {
    const list = this.excluded[i];
    for (let n = 0; n < list.length; n += 4)
      if (list[n] === j && list[n + 1] === a && list[n + 2] === b && list[n + 3] === c) return true;
    return i === j && a === 0 && b === 0 && c === 0;
  }
}
