import { MASSES, SPECIES_LABEL, SYMBOLS } from '../../engine/core/elements.js';
import { HolonomError } from '../../engine/errors.js';
import { isList, readCell, readNumbers, readVectors } from '../core/arrays.js';
import { formatValue, suggestion } from '../core/messages.js';
import { custom, optional, readOptions } from '../core/options.js';
import type { Dimension, Quantity } from '../core/units.js';
import { System } from './system.js';

/** Vectors, as a list of [x, y, z] or as one flat list. */
type Vectors = ArrayLike<Quantity> | readonly ArrayLike<Quantity>[];

/**
 * The options of `atoms`: the data from which it builds a system.
 * @example atoms({ elements: 'Ar', positions: [0, 0, 0], cell: [10, 10, 10] })
 */
export interface AtomsOptions {
  /** A chemical symbol for each atom, or one for all. Other labels, such as 'A' and 'B', need `masses`. */
  elements: string | readonly string[];
  /** The positions in Å, as a list of [x, y, z] or as one flat list. */
  positions: Vectors;
  /**
   * The periodic cell, in Å and degrees: three row vectors, [a, b, c] or [a, b, c, α, β, γ]. Without a cell the
   * boundaries are open.
   */
  cell?: Vectors;
  /** The masses in amu: one for each atom, or one for all. The default is the standard atomic weight. */
  masses?: Quantity | ArrayLike<Quantity>;
  /** The charges in units of e: one for each atom, or one for all. They act only through a force that uses them. */
  charges?: Quantity | ArrayLike<Quantity>;
  /** The velocities in Å/fs, laid out like `positions`. */
  velocities?: Vectors;
}

const SCHEMA = {
  elements: custom<unknown>("each atom's chemical symbol"),
  positions: custom("each atom's [x, y, z]", (value, what) => readVectors(value, 'length', what)),
  cell: optional(custom('the periodic cell', readCell)),
  masses: optional(custom<unknown>("each atom's mass")),
  charges: optional(custom<unknown>("each atom's charge")),
  velocities: optional(custom("each atom's velocity", (value, what) => readVectors(value, 'velocity', what))),
};

/** An element's standard atomic weight. Anything else is an error, which names `what` and ends with `remedy`. */
export function standardMass(element: string, what: string, remedy = ''): number {
  const mass = MASSES.get(element);
  if (mass !== undefined) return mass;
  throw new HolonomError(`${what}: ${formatValue(element)} is not an element.${suggestion(element, SYMBOLS)}${remedy}`);
}

/**
 * Builds a system from lists of elements and positions. It has no forces yet, so it is an ideal gas.
 * @example atoms({ elements: ['Ar', 'Ar'], positions: [[0, 0, 0], [3.8, 0, 0]], cell: [20, 20, 20] })
 */
export function atoms(options: AtomsOptions): System {
  const given = readOptions('atoms', SCHEMA, options);
  const { positions, velocities, cell } = given;
  const count = positions.length / 3;
  if (count === 0) throw new HolonomError('atoms: positions is empty, but a system needs at least one atom.');
  const checkCount = (name: string, length: number): void => {
    if (length !== count) throw new HolonomError(`atoms: there are ${count} positions, but ${length} ${name}.`);
  };
  const perAtom = (name: 'elements' | 'masses' | 'charges'): unknown[] => {
    const value = given[name];
    if (!isList(value)) return new Array(count).fill(value);
    checkCount(name, value.length);
    return Array.from(value);
  };
  const numbers = (name: 'masses' | 'charges', dimension: Dimension): Float64Array | undefined =>
    given[name] === undefined ? undefined : readNumbers(perAtom(name), dimension, (n) => `atoms: ${name}[${n}]`);

  if (velocities) checkCount('velocities', velocities.length / 3);
  const elements = perAtom('elements').map((element, n) => {
    if (typeof element === 'string' && SPECIES_LABEL.test(element)) return element;
    throw new HolonomError(`atoms: elements[${n}] must be a symbol such as 'Ar', not ${formatValue(element)}.`);
  });
  const masses =
    numbers('masses', 'mass') ??
    Float64Array.from(elements, (element) => standardMass(element, 'atoms', ' Other labels need masses.'));
  const light = masses.findIndex((mass) => mass <= 0);
  if (light >= 0) {
    throw new HolonomError(
      `atoms: masses[${light}] must be positive, not ${masses[light]}. To keep an atom still, use fix().`,
    );
  }
  return new System({ elements, positions, velocities, cell, masses, charges: numbers('charges', 'charge') });
}
