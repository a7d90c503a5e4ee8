import { Random, Stream } from '../math/random.js';

/**
 * Draws `count` of the candidate atoms without replacement. Each atom gets a random number of its own and the lowest are
 * taken, so with one seed a larger count includes the vacancies of a smaller one.
 */
export function drawVacancies(candidates: readonly number[], count: number, seed: number): number[] {
  const random = new Random(seed);
  const draws = new Float64Array(candidates.reduce((last, atom) => Math.max(last, atom), 0) + 1);
  for (const atom of candidates) {
    random.uniforms(Stream.vacancies, 0, atom);
    draws[atom] = random.values[0];
  }
  return candidates.toSorted((i, j) => draws[i] - draws[j]).slice(0, count);
}
