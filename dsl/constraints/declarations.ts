/** The constraints that are not one coordinate each. */

import { HolonomError } from '../../engine/errors.js';
import { abridged, type Coordinate, checkedName, kept } from '../coordinates/coordinate.js';
import { typed } from '../core/messages.js';
import { refuseExtra } from '../core/options.js';
import { storable } from '../core/storage/plain.js';
import type { Quantity } from '../core/units.js';
import type { Atoms } from '../structure/resolve-atoms.js';

/**
 * Anything that a simulation can hold.
 * @example const constraints: Constraint[] = [bond(0, 1), fix([2]), hBonds()];
 */
export type Constraint = Coordinate | Fix | ConstraintSet;

/**
 * A Cartesian axis, or a cell vector.
 * @example fix([0]).along('z')
 */
export type Axis = 'x' | 'y' | 'z' | 'a' | 'b' | 'c';
export const AXES: readonly Axis[] = ['x', 'y', 'z', 'a', 'b', 'c'];

const AS_LIST = 'Give the atoms as one list, such as [0, 1, 2].';

/**
 * Atoms that are held in place.
 * @example fix('z < 3').along('x', 'y')
 */
export class Fix {
  /** What the user typed, such as `fix([20]).along('z')`. */
  readonly key: string;

  constructor(
    readonly atoms: Atoms,
    readonly axes?: readonly Axis[],
    readonly place?: Quantity | readonly Quantity[],
    readonly name?: string,
  ) {
    this.key = `fix(${typed(atoms)})${axes ? `.along(${axes.map(typed).join(', ')})` : ''}`;
  }

  /**
   * What messages and plots call it.
   * @example fix([0]).named('anchor').label
   */
  get label(): string {
    return this.name ?? abridged(this.key);
  }

  /**
   * Holds only some components: Cartesian ones (`'x'`, `'y'`, `'z'`), which stay put when the cell changes, or
   * fractional ones (`'a'`, `'b'`, `'c'`), which ride with it.
   * @example fix('index < 16').along('z')
   */
  along(...axes: Axis[]): Fix {
    if (axes.length && axes.every((axis) => AXES.includes(axis)))
      return new Fix(this.atoms, [...new Set([...(this.axes ?? []), ...axes])], this.place, this.name);
    throw new HolonomError(`${this.label}.along takes some of ${AXES.map(typed).join(', ')}, but got ${typed(axes)}.`);
  }

  /**
   * Gives the place, [x, y, z] in Å. Along one Cartesian axis, a single value will do.
   * @example fix(0).at([0, 0, 5])
   */
  at(place: Quantity | ArrayLike<Quantity>, ...extra: []): Fix {
    refuseExtra(extra, `${this.label}.at`, 'Give the place as one list, [x, y, z].');
    if (place === undefined || place === null)
      throw new HolonomError(`${this.label}.at needs a place, such as [0, 0, 5].`);
    return new Fix(this.atoms, this.axes, typeof place === 'object' ? Array.from(place) : place, this.name);
  }

  /**
   * Gives it a label for plots, messages and `run.series`.
   * @example fix('index < 16').named('base')
   */
  named(name: string): Fix {
    return new Fix(this.atoms, this.axes, this.place, checkedName(name, this.key));
  }

  toString(): string {
    return this.label;
  }
}

/**
 * Holds atoms at their fractional positions, so that they ride with the cell. `.along` holds only some components.
 * @example fix([0, 1, 2])
 * @example fix('name CA').along('z')
 */
export function fix(atoms: Atoms, ...extra: []): Fix {
  refuseExtra(extra, 'fix', AS_LIST);
  return new Fix(kept(atoms));
}

/**
 * Many constraints under one name. A run records the largest deviation among them.
 * @example const set: ConstraintSet = rigidWater();
 */
export class ConstraintSet {
  /** What the user typed, such as `hBonds()`. */
  readonly key: string;

  constructor(
    readonly kind: 'hBonds' | 'allBonds' | 'rigidWater' | 'rigid',
    readonly atoms?: Atoms,
    readonly name?: string,
  ) {
    this.key = `${kind}(${kind === 'rigid' ? typed(atoms) : ''})`;
  }

  /**
   * What messages and plots call it.
   * @example hBonds().label
   */
  get label(): string {
    return this.name ?? abridged(this.key);
  }

  /**
   * Gives it a label for plots, messages and `run.series`.
   * @example rigid('resid 0').named('ligand')
   */
  named(name: string): ConstraintSet {
    return new ConstraintSet(this.kind, this.atoms, checkedName(name, this.key));
  }

  toString(): string {
    return this.label;
  }
}

function ofTopology(kind: ConstraintSet['kind'], extra: unknown[]): ConstraintSet {
  refuseExtra(extra, kind, 'It covers the whole topology; for some atoms only, use bond or rigid.');
  return new ConstraintSet(kind);
}

/**
 * Holds every bond to a hydrogen at its force-field length, which allows steps of 2 fs.
 * @example constraints: [hBonds(), rigidWater()]
 */
export function hBonds(...none: []): ConstraintSet {
  return ofTopology('hBonds', none);
}

/**
 * Holds every bond of the topology at its force-field length.
 * @example constraints: [allBonds(), rigidWater()]
 */
export function allBonds(...none: []): ConstraintSet {
  return ofTopology('allBonds', none);
}

/**
 * Holds every water molecule at its force-field geometry.
 * @example constraints: [rigidWater()]
 */
export function rigidWater(...none: []): ConstraintSet {
  return ofTopology('rigidWater', none);
}

/**
 * Keeps the present shape of a group of atoms, which may be flat or straight. It needs no topology.
 * @example rigid('resid 0')
 */
export function rigid(atoms: Atoms, ...extra: []): ConstraintSet {
  refuseExtra(extra, 'rigid', AS_LIST);
  return new ConstraintSet('rigid', kept(atoms));
}

storable('Fix', { type: Fix, make: (f) => new Fix(f.atoms, f.axes, f.place, f.name) });
storable('ConstraintSet', { type: ConstraintSet, make: (s) => new ConstraintSet(s.kind, s.atoms, s.name) });
