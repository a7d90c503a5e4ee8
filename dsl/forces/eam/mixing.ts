/** Mixes single-element funcfl files into an alloy, as LAMMPS does. */
import { HolonomError } from '../../../engine/errors.js';
import type { EamTables } from '../../../engine/io/potentials/eam.js';

/**
 * Lagrange interpolation through the four nearest samples, at x steps from the first. Beyond the last sample it is
 * constant.
 */
function interpolate(samples: Float64Array, x: number): number {
  const first = Math.max(0, Math.min(Math.floor(x) - 1, samples.length - 4));
  const t = Math.min(x - first, 3);
  const nodes = [0, 1, 2, 3];
  return nodes.reduce(
    (sum, j) => sum + nodes.reduce((term, m) => (m === j ? term : (term * (t - m)) / (j - m)), samples[first + j]),
    0,
  );
}

/** Resamples functions with the coarsest of their steps, over the longest of their ranges. */
function resample(functions: readonly [samples: Float64Array, step: number][]): [Float64Array[], step: number] {
  const step = Math.max(...functions.map(([, ownStep]) => ownStep));
  const length =
    1 + Math.round(Math.max(...functions.map(([samples, ownStep]) => (samples.length - 1) * ownStep)) / step);
  return [
    functions.map(([samples, ownStep]) =>
      Float64Array.from({ length }, (_, k) => interpolate(samples, (k * step) / ownStep)),
    ),
    step,
  ];
}

/** The pair term r·φ of two elements is the product of their effective charges Z(r). */
export function mixFuncflTables(files: readonly { source: string; value: EamTables }[]): EamTables {
  const tables = files.map(({ source, value: { charge, ...rest } }, k) => {
    if (!charge)
      throw new HolonomError(`eam: only funcfl files can be mixed, and ${source} is not one. Give it alone.`);
    if (files.findIndex(({ value }) => value.elements[0] === rest.elements[0]) === k) return { ...rest, charge };
    throw new HolonomError(`eam: ${source} is a second file for ${rest.elements[0]}. Give one for each element.`);
  });
  const [embedding, densityStep] = resample(tables.map((table) => [table.embedding[0], table.densityStep]));
  const [densities, distanceStep] = resample(tables.map((table) => [table.density[0], table.distanceStep]));
  const [charges] = resample(tables.map((table) => [table.charge, table.distanceStep]));
  return {
    elements: tables.map(({ elements }) => elements[0]),
    cutoff: Math.max(...tables.map(({ cutoff }) => cutoff)),
    densityStep,
    distanceStep,
    embedding,
    density: densities.flatMap((density) => tables.map(() => density)),
    repulsion: charges.flatMap((a) => charges.map((b) => a.map((z, k) => z * b[k]))),
  };
}
