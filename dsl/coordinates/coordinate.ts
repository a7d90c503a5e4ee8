import { HolonomError } from '../../engine/errors.js';
import { typed } from '../core/messages.js';
import { refuseExtra } from '../core/options.js';
import type { Setting } from '../core/schedule.js';
import { storable } from '../core/storage/plain.js';
import type { Atoms } from '../structure/resolve-atoms.js';

export const CELL_LENGTH_NAMES = ['a', 'b', 'c'] as const;
export const CELL_ANGLE_NAMES = ['alpha', 'beta', 'gamma'] as const;

export type CoordinateDefinition =
  | { readonly kind: 'bond' | 'angle' | 'dihedral'; readonly sites: readonly Atoms[] }
  | { readonly kind: 'cellLength' | 'cellAngle'; readonly index: number }
  | { readonly kind: 'volume' }
  | { readonly kind: 'formula'; readonly text: string };

/** A key that is short enough for a message or a plot. */
export function abridged(key: string): string {
  return key.replace(/\[((?:\d+, ){3})(?:\d+, ){5,}(\d+)\]/g, '[$1…, $2]');
}

export function checkedName(name: string, key: string): string {
  if (typeof name === 'string' && name.trim()) return name;
  throw new HolonomError(`${abridged(key)}.named needs a name, such as 'd', but got ${typed(name)}.`);
}

const USE_AT = 'For a target, write .at(value).';

/** A copy that the caller cannot change later. */
export function kept(atoms: Atoms): Atoms {
  return typeof atoms === 'object' && atoms !== null && 'length' in atoms ? Array.from(atoms) : atoms;
}

/**
 * A smooth function of the atoms and the cell. It can be held, dragged, restrained, recorded and measured.
 * @example bond(0, 1).at(1.5).named('d')
 */
export class Coordinate {
  constructor(
    readonly definition: CoordinateDefinition,
    /** What the user typed, such as `bond(0, 2)`. */
    readonly key: string,
    readonly target?: Setting,
    readonly name?: string,
  ) {}

  /**
   * What messages and plots call it.
   * @example bond(0, 1).label // 'bond(0, 1)'
   */
  get label(): string {
    return this.name ?? abridged(this.key);
  }

  /**
   * Holds it at a value, or along a `ramp`. A target away from the start is reached before step 0, by the smallest move.
   * @example bond(0, 1).at('0.36 nm')
   */
  at(target: Setting, ...extra: []): Coordinate {
    refuseExtra(extra, `${this.label}.at`, 'For a moving target, write .at(ramp(from, to, duration)).');
    if (target === undefined || target === null) throw new HolonomError(`${this.label}.at needs a value or a ramp.`);
    return new Coordinate(this.definition, this.key, target, this.name);
  }

  /**
   * Gives it a label for plots, messages and `run.series`.
   * @example bond(0, 1).named('d')
   */
  named(name: string): Coordinate {
    return new Coordinate(this.definition, this.key, this.target, checkedName(name, this.key));
  }

  toString(): string {
    return this.label;
  }
}

function ofSites(kind: 'bond' | 'angle' | 'dihedral', count: number, sites: Atoms[]): Coordinate {
  const key = `${kind}(${sites.map(typed).join(', ')})`;
  if (sites.length === count) return new Coordinate({ kind, sites: sites.map(kept) }, key);
  throw new HolonomError(`${abridged(key)} needs ${count} atoms or groups of atoms, but got ${sites.length}.`);
}

/**
 * The distance between two atoms, in Å. A list or a selection of several atoms stands for their centre of mass.
 * It takes the nearest periodic images at the start, and keeps them.
 * @example bond(0, 1).at(3.6)
 * @example bond('resid 0', 'resid 5')
 */
export function bond(...sites: [i: Atoms, j: Atoms]): Coordinate {
  return ofSites('bond', 2, sites);
}

/**
 * The angle at the middle atom, in degrees.
 * @example angle(4, 5, 6).at(62)
 */
export function angle(...sites: [i: Atoms, vertex: Atoms, k: Atoms]): Coordinate {
  return ofSites('angle', 3, sites);
}

/**
 * The torsion about the middle two atoms, in degrees from −180 to 180. Cis is 0, and the sign is IUPAC's.
 * @example dihedral(4, 6, 8, 14).at(-60)
 */
export function dihedral(...sites: [i: Atoms, j: Atoms, k: Atoms, l: Atoms]): Coordinate {
  return ofSites('dihedral', 4, sites);
}

/**
 * Any formula of coordinates. Inside it, angles are in radians.
 * @example coordinate('c / a').at(1.6)
 * @example coordinate('bond(0, 1) - bond(1, 2)')
 */
export function coordinate(text: string, ...extra: []): Coordinate {
  refuseExtra(extra, 'coordinate', USE_AT);
  if (typeof text === 'string' && text.trim())
    return new Coordinate({ kind: 'formula', text }, `coordinate(${typed(text)})`);
  throw new HolonomError(`coordinate needs a formula, such as 'c / a', but got ${typed(text)}.`);
}

function ofCell(
  kind: 'cellLength' | 'cellAngle',
  call: string,
  names: readonly string[],
  [name, ...extra]: string[],
): Coordinate {
  refuseExtra(extra, `cell.${call}`, USE_AT);
  const index = names.indexOf(name);
  if (index >= 0) return new Coordinate({ kind, index }, `cell.${call}(${typed(name)})`);
  throw new HolonomError(`cell.${call} takes one of ${names.map(typed).join(', ')}, but got ${typed(name)}.`);
}

/**
 * The lengths, angles and volume of the cell.
 * @example cell.length('a').at(16)
 */
export interface CellCoordinates {
  /**
   * The length of a cell vector, in Å.
   * @example cell.length('a').at(16)
   */
  length(vector: 'a' | 'b' | 'c'): Coordinate;
  /**
   * The angle between b and c (alpha), c and a (beta), or a and b (gamma), in degrees.
   * @example cell.angle('gamma').at(89)
   */
  angle(name: 'alpha' | 'beta' | 'gamma'): Coordinate;
  /**
   * The cell's volume, in Å³.
   * @example cell.volume()
   */
  volume(): Coordinate;
}

/**
 * The coordinates of the periodic cell.
 * @example [cell.length('a'), cell.angle('gamma').at(89), cell.volume()]
 */
export const cell: CellCoordinates = Object.freeze({
  length: (...given: string[]): Coordinate => ofCell('cellLength', 'length', CELL_LENGTH_NAMES, given),
  angle: (...given: string[]): Coordinate => ofCell('cellAngle', 'angle', CELL_ANGLE_NAMES, given),
  volume: (...extra: unknown[]): Coordinate => {
    refuseExtra(extra, 'cell.volume', USE_AT);
    return new Coordinate({ kind: 'volume' }, 'cell.volume()');
  },
});

storable('Coordinate', { type: Coordinate, make: (c) => new Coordinate(c.definition, c.key, c.target, c.name) });
