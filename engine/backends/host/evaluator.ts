/** Adds external forces, which the host evaluates, to the result of another back end's evaluator. */

import { ExternalFailure } from '../../core/backend.js';
import type { Evaluation, Evaluator, ForceData } from '../../core/force-field.js';
import type { Configuration } from '../../core/tuples.js';
import { sameConfiguration } from '../../core/tuples.js';
import { definitionOf } from '../../forces/force-field.js';
import type { ForceProperties, OnHost } from '../../forces/interface/force.js';

/** The last good step and the next one, which is enough to roll back from a failed step. */
const CACHE_SIZE = 2;

/** An external evaluation may take hours, so the latest results are cached by configuration. */
export function withHostForces(inner: Evaluator, hostForces: readonly ForceData[], movesCell: boolean): Evaluator {
  let cache: { at: Configuration; evaluation: Evaluation }[] = [];

  async function evaluateUncached(at: Configuration): Promise<Evaluation> {
    if (!at.positions.every(Number.isFinite)) throw new ExternalFailure('The positions are no longer finite.');
    const { terms, forces, virial, parts } = await inner.evaluate(at);
    for (const force of hostForces) {
      const definition = definitionOf(force) as ForceProperties<ForceData> & OnHost<ForceData>;
      const [name] = definition.termNames(force);
      const result = await definition.evaluateOnHost(force, at, movesCell);
      terms[name] = (terms[name] ?? 0) + result.energy;
      for (let i = 0; i < forces.length; i++) forces[i] += result.forces[i];
      for (let n = 0; n < 9; n++) virial[n] += result.virial[n];
    }
    return { terms, forces, virial, parts };
  }

  return {
    async evaluate({ positions, cell }) {
      const at = { positions: positions.slice(), cell: cell?.slice() };
      const entry = cache.find((old) => sameConfiguration(old.at, at)) ?? {
        at,
        evaluation: await evaluateUncached(at),
      };
      cache = [entry, ...cache.filter((old) => old !== entry)].slice(0, CACHE_SIZE);
      const { terms, forces, virial, parts } = entry.evaluation;
      return { terms: { ...terms }, forces: forces.slice(), virial: virial.slice(), parts };
    },
    dispose: () => inner.dispose(),
  };
}
