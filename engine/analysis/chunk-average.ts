/** Averages over chunks, as LAMMPS's `fix ave/chunk` takes them with `norm all`. */
import type { Configuration } from '../core/tuples.js';
import { BOLTZMANN, GRAM_PER_CM3, KCAL_PER_MOL } from '../math/constants.js';
import { BlockSums } from './block-sums.js';
import type { Chunking } from './chunks.js';
import { type CurveEstimate, curveEstimateOf } from './statistics.js';

/**
 * One frame's terms of a chunk average, which is Σ numerator / Σ denominator over all frames. The denominator has a term
 * either for each atom or for each chunk.
 */
export interface ChunkRatio {
  numerator(atom: number): number;
  atomDenominator?(atom: number): number;
  chunkDenominator?(chunk: number): number;
}

/** The number of atoms. */
export const COUNT_RATIO: ChunkRatio = { numerator: () => 1, chunkDenominator: () => 1 };

/** The mass density, in g/cm³. */
export function densityRatio(masses: Float64Array, volumeOf: (chunk: number) => number): ChunkRatio {
  return { numerator: (atom) => masses[atom] / GRAM_PER_CM3, chunkDenominator: volumeOf };
}

/** The mean of a value that each atom has. */
export function meanRatio(values: ArrayLike<number>): ChunkRatio {
  return { numerator: (atom) => values[atom], atomDenominator: () => 1 };
}

/** The mean velocity along an axis. Virtual sites, which have no mass, are not counted. */
export function velocityRatio(velocities: Float64Array, masses: Float64Array, axis: number): ChunkRatio {
  return { numerator: (atom) => velocities[3 * atom + axis], atomDenominator: (atom) => Math.sign(masses[atom]) };
}

/** The kinetic temperature, Σ m·v² / (k·Σ f), where f is each atom's share of the degrees of freedom. */
export function temperatureRatio(v: Float64Array, masses: Float64Array, degreesOfFreedom: Float64Array): ChunkRatio {
  return {
    numerator: (atom) =>
      (masses[atom] * (v[3 * atom] ** 2 + v[3 * atom + 1] ** 2 + v[3 * atom + 2] ** 2)) / (KCAL_PER_MOL * BOLTZMANN),
    atomDenominator: (atom) => degreesOfFreedom[atom],
  };
}

export class ChunkAccumulator {
  /** Each chunk's numerator, followed by each chunk's denominator. */
  private readonly blocks: BlockSums;

  constructor(
    private readonly chunking: Chunking,
    /** The atoms that count. */
    private readonly atoms: readonly number[],
  ) {
    this.blocks = new BlockSums(2 * chunking.count);
  }

  add(frame: Configuration, { numerator, atomDenominator, chunkDenominator }: ChunkRatio): void {
    const { chunking } = this;
    const { count } = chunking;
    const chunks = chunking.assign(frame);
    const sums = this.blocks.next();
    const usable = Math.min(count, chunking.usableCount?.(frame) ?? count);
    for (const atom of this.atoms) {
      if (chunks[atom] < 0 || chunks[atom] >= usable) continue;
      sums[chunks[atom]] += numerator(atom);
      if (atomDenominator) sums[count + chunks[atom]] += atomDenominator(atom);
    }
    for (let chunk = 0; chunkDenominator && chunk < usable; chunk++) sums[count + chunk] += chunkDenominator(chunk);
  }

  result(): CurveEstimate {
    const { count } = this.chunking;
    return curveEstimateOf(
      this.blocks.estimates((sums) => sums.slice(0, count).map((sum, chunk) => sum / sums[count + chunk])),
    );
  }
}
