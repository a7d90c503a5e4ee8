/** The declarations of fixed atoms and of constraint sets. Single coordinates are declared in ../coordinates. */

import { HolonomError } from '../../engine/errors.js';
import { abridgeKey, type Coordinate, checkedName, copyAtoms } from '../coordinates/coordinate.js';
import { formatArgument } from '../core/messages.js';
import { refuseExtra } from '../core/options.js';
import { storable } from '../core/storage/plain.js';
import type { Quantity } from '../core/units.js';
import type { Atoms } from '../structure/resolve-atoms.js';

/**
 * An entry of the `constraints` option: a coordinate, fixed atoms, or a set of constraints.
 * @example const constraints: Constraint[] = [bond(0, 1), fix([2]), hBonds()];
 */
export type Constraint = Coordinate | Fix | ConstraintSet;

/**
 * A Cartesian axis (`'x'`, `'y'`, `'z'`), or the fractional coordinate along a cell vector (`'a'`, `'b'`, `'c'`).
 * @example fix([0]).along('z')
 */
export type Axis = 'x' | 'y' | 'z' | 'a' | 'b' | 'c';
export const AXES: readonly Axis[] = ['x', 'y', 'z', 'a', 'b', 'c'];

const AS_LIST = 'Give the atoms as one list, such as [0, 1, 2].';

/**
 * A constraint that fixes the positions of some atoms, or some of their components. `fix` makes one.
 * @example fix('z < 3').along('x', 'y')
 */
export class Fix {
  /** The call that declared it, such as `fix([20]).along('z')`. */
  readonly key: string;

  /** @internal */
  constructor(
    /** The fixed atoms, as they were given. */
    readonly atoms: Atoms,
    /** The components chosen by `along`. Without them the whole position is fixed. */
    readonly axes?: readonly Axis[],
    /** The position given to `at`. Without it the atoms stay where they start. */
    readonly place?: Quantity | readonly Quantity[],
    /** The name given to `named`. */
    readonly name?: string,
  ) {
    this.key = `fix(${formatArgument(atoms)})${axes ? `.along(${axes.map(formatArgument).join(', ')})` : ''}`;
  }

  /**
   * Its label in messages and plots: its name if it has one, and otherwise the call that declared it.
   * @example fix([0]).named('anchor').label
   */
  get label(): string {
    return this.name ?? abridgeKey(this.key);
  }

  /**
   * Fixes only some components of the positions: Cartesian ones (`'x'`, `'y'`, `'z'`), which stay constant when the
   * cell changes, or fractional ones (`'a'`, `'b'`, `'c'`), which scale with it.
   * @example fix('index < 16').along('z')
   */
  along(...axes: Axis[]): Fix {
    if (axes.length && axes.every((axis) => AXES.includes(axis)))
      return new Fix(this.atoms, [...new Set([...(this.axes ?? []), ...axes])], this.place, this.name);
    throw new HolonomError(
      `${this.label}.along takes some of ${AXES.map(formatArgument).join(', ')}, but got ${formatArgument(axes)}.`,
    );
  }

  /**
   * Sets the position at which to fix the atoms, [x, y, z] in Å; by default they stay where they start. Along one
   * Cartesian axis, a single value will do.
   * @example fix(0).at([0, 0, 5])
   */
  at(place: Quantity | ArrayLike<Quantity>, ...extra: []): Fix {
    refuseExtra(extra, `${this.label}.at`, 'Give the place as one list, [x, y, z].');
    if (place === undefined || place === null)
      throw new HolonomError(`${this.label}.at needs a place, such as [0, 0, 5].`);
    return new Fix(this.atoms, this.axes, typeof place === 'object' ? Array.from(place) : place, this.name);
  }

  /**
   * A copy with a name, which labels it in plots, messages and `run.series`.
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
 * Fixes atoms in place. In a periodic system they keep their fractional positions, and so move with the cell under a
 * barostat. `.along` fixes only some components, and `.at` sets the position.
 * @example fix([0, 1, 2])
 * @example fix('name CA').along('z')
 */
export function fix(atoms: Atoms, ...extra: []): Fix {
  refuseExtra(extra, 'fix', AS_LIST);
  return new Fix(copyAtoms(atoms));
}

/**
 * Many constraints under one label, as `hBonds`, `allBonds`, `rigidWater` and `rigid` declare them. A run records the
 * largest deviation among them, in Å.
 * @example const set: ConstraintSet = rigidWater();
 */
export class ConstraintSet {
  /** The call that declared it, such as `hBonds()`. */
  readonly key: string;

  /** @internal */
  constructor(
    /** The function that declared it. */
    readonly kind: 'hBonds' | 'allBonds' | 'rigidWater' | 'rigid',
    /** The atoms of a `rigid`, as they were given. */
    readonly atoms?: Atoms,
    /** The name given to `named`. */
    readonly name?: string,
  ) {
    this.key = `${kind}(${kind === 'rigid' ? formatArgument(atoms) : ''})`;
  }

  /**
   * Its label in messages and plots: its name if it has one, and otherwise the call that declared it.
   * @example hBonds().label
   */
  get label(): string {
    return this.name ?? abridgeKey(this.key);
  }

  /**
   * A copy with a name, which labels it in plots, messages and `run.series`.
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
 * Constrains every bond to a hydrogen to its force-field length, which allows time steps of 2 fs. It needs a topology.
 * @example constraints: [hBonds(), rigidWater()]
 */
export function hBonds(...none: []): ConstraintSet {
  return ofTopology('hBonds', none);
}

/**
 * Constrains every bond of the topology to its force-field length.
 * @example constraints: [allBonds(), rigidWater()]
 */
export function allBonds(...none: []): ConstraintSet {
  return ofTopology('allBonds', none);
}

/**
 * Constrains every water molecule to its force-field geometry. It needs a topology.
 * @example constraints: [rigidWater()]
 */
export function rigidWater(...none: []): ConstraintSet {
  return ofTopology('rigidWater', none);
}

/**
 * Makes a group of 2 to 10,000 atoms a rigid body, in its present shape. It may be planar or linear, and needs no
 * topology.
 * @example rigid('resid 0')
 */
export function rigid(atoms: Atoms, ...extra: []): ConstraintSet {
  refuseExtra(extra, 'rigid', AS_LIST);
  return new ConstraintSet('rigid', copyAtoms(atoms));
}

storable('Fix', { type: Fix, make: (f) => new Fix(f.atoms, f.axes, f.place, f.name) });
storable('ConstraintSet', { type: ConstraintSet, make: (s) => new ConstraintSet(s.kind, s.atoms, s.name) });
