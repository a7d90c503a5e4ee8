/** The analyses that take frames one at a time. To add one, write a file beside this and list it in `STARTS`. */
import { HolonomError } from '../../../engine/errors.js';
import { formatValue } from '../../core/messages.js';
import { custom, isRecord, type OptionField } from '../../core/options.js';
import type { AnalysisAccumulator, FrameSource } from './accumulator.js';
import { type ChunkAverage, startChunkAverage } from './chunk-average.js';
import { warnIfUnreliable } from './curve.js';
import { type RadialDistribution, startRadialDistribution } from './radial-distribution.js';
import { type Rmsd, startRmsd } from './rmsd.js';
import { startTimeCorrelation, type TimeCorrelation } from './time-correlation.js';

/**
 * An analysis of frames, for the option `analyse` of `sim.run` or for `trajectory.analyse`. Make one with
 * `radialDistribution`, `meanSquareDisplacement`, `velocityAutocorrelation`, `rmsd` or `chunkAverage`.
 * @example const analysis: Analysis = radialDistribution({ range: 8 });
 */
export type Analysis = RadialDistribution | TimeCorrelation | Rmsd | ChunkAverage;

const STARTS: { [A in Analysis as A['kind']]: (analysis: A, source: FrameSource) => AnalysisAccumulator } = {
  radialDistribution: startRadialDistribution,
  meanSquareDisplacement: startTimeCorrelation,
  velocityAutocorrelation: startTimeCorrelation,
  rmsd: startRmsd,
  chunkAverage: startChunkAverage,
};

export const ANALYSIS: OptionField<Analysis> = custom('an analysis', (value, what) => {
  if (Object.hasOwn(STARTS, Object(value).kind ?? '')) return value as Analysis;
  throw new HolonomError(`${what} must be an analysis, such as radialDistribution(), not ${formatValue(value)}.`);
});

export const ANALYSES: OptionField<Record<string, Analysis>> = custom('the analyses, by name', (value, what) => {
  if (!isRecord(value) || typeof value.kind === 'string')
    throw new HolonomError(`${what} takes analyses by name, as in { rdf: radialDistribution() }.`);
  return Object.fromEntries(
    Object.entries(value).map(([name, each]) => [name, ANALYSIS.read(each, `${what}.${name}`)]),
  );
});

/** Checks an analysis against the frames to come, and returns the accumulator that takes them. */
export function startAnalysis(analysis: Analysis, source: FrameSource): AnalysisAccumulator {
  const { add, result } = (STARTS[analysis.kind] as (analysis: Analysis, source: FrameSource) => AnalysisAccumulator)(
    analysis,
    source,
  );
  return { add, result: () => warnIfUnreliable(result()) };
}
