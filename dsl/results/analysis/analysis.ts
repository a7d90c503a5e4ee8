/** The analyses that take frames one at a time. A new one is a file beside this, and an entry here. */
import { HolonomError } from '../../../engine/errors.js';
import { show } from '../../core/messages.js';
import { custom, type Field, isRecord } from '../../core/options.js';
import { type ChunkAverage, startChunks } from './chunk-average.js';
import { warnedOf } from './curve.js';
import type { Accumulator, Source } from './frames.js';
import { type Lagged, startLagged } from './lagged.js';
import { type Radial, startRadial } from './radial.js';
import { type Rmsd, startRmsd } from './rmsd.js';

/**
 * Something to work out from frames, during a run or from a trajectory.
 * @example const analysis: Analysis = radialDistribution({ range: 8 });
 */
export type Analysis = Radial | Lagged | Rmsd | ChunkAverage;

const STARTS: { [A in Analysis as A['kind']]: (analysis: A, source: Source) => Accumulator } = {
  radialDistribution: startRadial,
  meanSquareDisplacement: startLagged,
  velocityAutocorrelation: startLagged,
  rmsd: startRmsd,
  chunkAverage: startChunks,
};

export const ANALYSIS: Field<Analysis> = custom('an analysis', (value, what) => {
  if (Object.hasOwn(STARTS, Object(value).kind ?? '')) return value as Analysis;
  throw new HolonomError(`${what} must be an analysis, such as radialDistribution(), not ${show(value)}.`);
});

export const ANALYSES: Field<Record<string, Analysis>> = custom('the analyses, by name', (value, what) => {
  if (!isRecord(value) || typeof value.kind === 'string')
    throw new HolonomError(`${what} takes analyses by name, as in { rdf: radialDistribution() }.`);
  return Object.fromEntries(
    Object.entries(value).map(([name, each]) => [name, ANALYSIS.read(each, `${what}.${name}`)]),
  );
});

export function startAnalysis(analysis: Analysis, source: Source): Accumulator {
  const { add, result } = (STARTS[analysis.kind] as (analysis: Analysis, source: Source) => Accumulator)(
    analysis,
    source,
  );
  return { add, result: () => warnedOf(result()) };
}
