/** An alloy from funcfl files, made as LAMMPS makes it. */
import { HolonomError } from '../../../engine/errors.js';
import type { EamTables } from '../../../engine/io/potentials/eam.js';

/** The cubic through the four nearest samples, at x steps from the first. Beyond the last it stays at that value. */
function interpolated(samples: Float64Array, x: number): number {
  const first = Math.max(0, Math.min(Math.floor(x) - 1, samples.length - 4));
  const t = Math.min(x - first, 3);
  const nodes = [0, 1, 2, 3];
  return nodes.reduce(
    (sum, j) => sum + nodes.reduce((term, m) => (m === j ? term : (term * (t - m)) / (j - m)), samples[first + j]),
    0,
  );
}

/** Puts functions on the coarsest of their grids, as far as the longest goes. */
function onOneGrid(functions: readonly [samples: Float64Array, step: number][]): [Float64Array[], step: number] {
  const step = Math.max(...functions.map(([, own]) => own));
  const length = 1 + Math.round(Math.max(...functions.map(([samples, own]) => (samples.length - 1) * own)) / step);
  return [
    functions.map(([samples, own]) => Float64Array.from({ length }, (_, k) => interpolated(samples, (k * step) / own))),
    step,
  ];
}

/** Unlike atoms repel by the product of their effective charges. */
export function mixed(files: readonly { source: string; value: EamTables }[]): EamTables {
  const tables = files.map(({ source, value: { charge, ...rest } }, k) => {
    if (!charge)
      throw new HolonomError(`eam: only funcfl files can be mixed, and ${source} is not one. Give it alone.`);
    if (files.findIndex(({ value }) => value.elements[0] === rest.elements[0]) === k) return { ...rest, charge };
    throw new HolonomError(`eam: ${source} is a second file for ${rest.elements[0]}. Give one for each element.`);
  });
  const [embedding, densityStep] = onOneGrid(tables.map((own) => [own.embedding[0], own.densityStep]));
  const [densities, distanceStep] = onOneGrid(tables.map((own) => [own.density[0], own.distanceStep]));
  const [charges] = onOneGrid(tables.map((own) => [own.charge, own.distanceStep]));
  return {
    elements: tables.map(({ elements }) => elements[0]),
    cutoff: Math.max(...tables.map(({ cutoff }) => cutoff)),
    densityStep,
    distanceStep,
    embedding,
    density: densities.flatMap((own) => tables.map(() => own)),
    repulsion: charges.flatMap((a) => charges.map((b) => a.map((z, k) => z * b[k]))),
  };
}
