import type { Structure } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { formatValue } from '../../core/messages.js';
import { quantity, readOptions } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';
import { CUTOFF_SCHEMA, type CutoffOptions, type CutoffSettings, cutOff, cutoffIn } from '../common/cutoff.js';
import type { Contribution, ForceKind } from '../common/kind.js';
import { byPair, checkElements, pairKey, speciesOf } from '../common/species.js';

interface Well {
  readonly epsilon: number;
  readonly sigma: number;
}

export interface LennardJonesForce {
  readonly kind: 'lennardJones';
  /** By pair of elements, in alphabetical order: 'Ar-Ar', 'Ar-Kr'. */
  readonly wells: Readonly<Record<string, Well>>;
  readonly settings: CutoffSettings;
}

const WELL = {
  epsilon: quantity('energy', 'the depth of the well', 'non-negative'),
  sigma: quantity('length', 'the distance at which the energy crosses zero', 'non-negative'),
};

/**
 * The pair force U = 4ε[(σ/r)¹² − (σ/r)⁶], with parameters by element. Unlike pairs take the mean σ and the geometric
 * mean ε (the Lorentz–Berthelot rules), unless a key such as 'Ar-Kr' gives their own.
 * @example crystal('Ar', { lattice: 'fcc', a: 5.3, repeat: 3 }).with(lennardJones({ Ar: { epsilon: 0.238, sigma: 3.405 } }))
 */
export function lennardJones(
  parameters: Record<string, { epsilon: Quantity; sigma: Quantity }>,
  options?: CutoffOptions,
): LennardJonesForce {
  const entries = typeof parameters === 'object' ? Object.entries(parameters ?? {}) : [];
  if (entries.length === 0 || entries.some(([, well]) => typeof well !== 'object')) {
    throw new HolonomError(
      `lennardJones takes parameters by element, such as { Ar: { epsilon: 0.238, sigma: 3.405 } }, not ${formatValue(parameters)}.`,
    );
  }
  const wells = byPair('lennardJones', entries, (key, given) => readOptions(`lennardJones for ${key}`, WELL, given));
  const settings = readOptions('lennardJones', CUTOFF_SCHEMA, options);
  if (settings.cutoff !== undefined) cutoffIn(undefined, settings);
  return { kind: 'lennardJones', wells, settings };
}

function wellOf({ wells }: LennardJonesForce, a: string, b: string): Well {
  if (wells[pairKey(a, b)]) return wells[pairKey(a, b)];
  const [first, second] = [a, b].map((element) => {
    if (wells[pairKey(element, element)]) return wells[pairKey(element, element)];
    throw new HolonomError(
      `lennardJones has no parameters for ${element}, which the system contains. ` +
        `Add ${element}: { epsilon, sigma }, with an epsilon of 0 if it should not interact.`,
    );
  });
  return { epsilon: Math.sqrt(first.epsilon * second.epsilon), sigma: (first.sigma + second.sigma) / 2 };
}

function compileLennardJones(force: LennardJonesForce, { elements, cell }: Structure): Contribution {
  const { names: species, types } = speciesOf(elements);
  checkElements('lennardJones', Object.keys(force.wells), species);
  const wells = species.flatMap((a) => species.map((b) => wellOf(force, a, b)));
  const tables = {
    typeCount: species.length,
    types,
    c12: Float64Array.from(wells, ({ epsilon, sigma }) => 4 * epsilon * sigma ** 12),
    c6: Float64Array.from(wells, ({ epsilon, sigma }) => 4 * epsilon * sigma ** 6),
  };
  return { lennardJones: cutOff(tables, force.settings, cell) };
}

export const lennardJonesKind: ForceKind<LennardJonesForce> = {
  kind: 'lennardJones',
  label: () => 'lennardJones',
  compile: compileLennardJones,
  renumber: (force) => force,
};
