import { evaluatorOf } from '../../engine/constraints/evaluate.js';
import type { CollectiveVariable } from '../../engine/coordinates/collective-variable.js';
import { atomSite } from '../../engine/coordinates/sites.js';
import { CARTESIAN, FRACTIONAL } from '../../engine/coordinates/standard.js';
import type { Configuration } from '../../engine/core/tuples.js';
import { HolonomError } from '../../engine/errors.js';
import { invert, transform, type Vector3 } from '../../engine/math/matrix3.js';
import type { Subject } from '../coordinates/resolve.js';
import { LENGTH, scaleOfPower } from '../coordinates/scale.js';
import { typed } from '../core/messages.js';
import { toNumber } from '../core/units.js';
import { resolveAtoms, withoutSites } from '../structure/resolve-atoms.js';
import { AXES, type Fix } from './declarations.js';
import type { Holdings, Probe } from './held.js';

/** What a `fix` says of one system. */
export interface ResolvedFix {
  readonly atoms: readonly number[];
  /** Indices into `AXES`. Without `.along` these are the fractional axes, or the Cartesian ones if there is no cell. */
  readonly axes: readonly number[];
  /** Where each atom is to be. */
  readonly places: readonly Vector3[];
  /** Each place's component along each of the axes. */
  readonly targets: readonly (readonly number[])[];
}

export function resolveFix(
  { structure, positions, cell, masses }: Subject,
  { atoms: given, axes: names, place, label }: Fix,
): ResolvedFix {
  const atoms = withoutSites(resolveAtoms(structure, given, label), masses, label);
  const axes = names?.map((name) => AXES.indexOf(name)) ?? (cell ? [3, 4, 5] : [0, 1, 2]);
  if (!cell && axes.some((axis) => axis > 2)) {
    throw new HolonomError(`${label} needs a periodic cell, but this system has open boundaries. Use 'x', 'y' or 'z'.`);
  }
  const places = atoms.map((atom) => [...positions.subarray(3 * atom, 3 * atom + 3)] as Vector3);
  const what = `The place of ${label}`;
  if (typeof place === 'object') {
    if (place.length !== 3) throw new HolonomError(`${what} needs three numbers, [x, y, z], but got ${typed(place)}.`);
    if (atoms.length > 1 && new Set(axes.map((axis) => axis % 3)).size === 3) {
      throw new HolonomError(`${label} would put ${atoms.length} atoms in one place. Give each a fix of its own.`);
    }
    places.fill(place.map((x) => toNumber(x, 'length', what)) as Vector3);
  } else if (place !== undefined) {
    if (axes.length > 1 || axes[0] > 2)
      throw new HolonomError(`${what} needs three numbers, [x, y, z], but got ${typed(place)}.`);
    for (const each of places) each[axes[0]] = toNumber(place, 'length', what);
  }
  const inverse = cell && invert(cell);
  const targets = places.map((at) =>
    axes.map((axis) => (inverse && axis > 2 ? transform(at, inverse)[axis - 3] : at[axis])),
  );
  return { atoms, axes, places, targets };
}

export function holdFix(holdings: Holdings, declaration: Fix): Probe {
  const { key, label, name } = declaration;
  const { cell } = holdings.subject;
  const { atoms, axes, places, targets } = resolveFix(holdings.subject, declaration);
  const lengthOf = (axis: number, vectors = cell): number =>
    vectors && axis > 2 ? Math.hypot(...vectors.subarray(3 * (axis - 3), 3 * (axis - 2))) : 1;
  const components = atoms.flatMap((atom, k) =>
    axes.map((axis, n) => {
      const variable: CollectiveVariable = {
        formula: [...CARTESIAN, ...FRACTIONAL][axis],
        sites: [atomSite(atom)],
        parameters: [],
      };
      return { atom, axis, gauge: variable, target: targets[k][n] };
    }),
  );

  const whole = axes.length === 3 && axes.every((axis) => axis > 2 === Boolean(cell));
  if (whole || [0, 1, 2].every((axis) => axes.includes(axis))) for (const atom of atoms) holdings.still.add(atom);
  if (whole) {
    for (const [k, atom] of atoms.entries()) pin(holdings, declaration, atom, places[k]);
    return { key, label, scale: LENGTH, heldAt: 'deviation', read: pinnedDeviation(atoms, cell ? undefined : places) };
  }
  const equations = components.map(({ atom, axis, gauge: variable, target }) =>
    holdings.add({ ...variable, scale: 1 / lengthOf(axis) }, target, {
      label: components.length > 1 ? `${AXES[axis]} of atom ${atom} in ${label}` : label,
      scale: axis > 2 ? scaleOfPower(0) : LENGTH,
    }),
  );
  const read = evaluatorOf(equations);
  if (equations.length === 1 && axes[0] < 3) {
    return { key, label, scale: LENGTH, named: name !== undefined, heldAt: equations[0], read: (now) => read(now)[0] };
  }
  const deviation = (now: Configuration): number =>
    read(now).reduce(
      (most, value, k) =>
        Math.max(most, Math.abs(value - components[k].target) * lengthOf(components[k].axis, now.cell)),
      0,
    );
  return { key, label, scale: LENGTH, heldAt: 'deviation', read: deviation };
}

function pin({ subject, pins, pinnedBy }: Holdings, { label, place: given }: Fix, atom: number, place: Vector3): void {
  const earlier = pins.get(atom) ?? [...subject.positions.subarray(3 * atom, 3 * atom + 3)];
  if (pins.has(atom) && earlier.some((x, k) => Math.abs(x - place[k]) > LENGTH.tolerance.cpu)) {
    throw new HolonomError(
      `${label} cannot hold atom ${atom} at ${typed(place)} Å: ${pinnedBy.get(atom)} holds it at ${typed(earlier)} Å. Drop one of them.`,
    );
  }
  pins.set(atom, given === undefined ? pins.get(atom) : place);
  pinnedBy.set(atom, label);
}

/** How far any of some atoms is from its place, or in a cell from the fractional position that it has when first read. */
function pinnedDeviation(atoms: readonly number[], places?: readonly Vector3[]): (now: Configuration) => number {
  let anchors = places;
  return ({ positions, cell }) => {
    const here = atoms.map((atom) => positions.subarray(3 * atom, 3 * atom + 3));
    const inverse = anchors || !cell ? undefined : invert(cell);
    anchors ??= here.map((position) => transform(position, inverse as Float64Array));
    return anchors.reduce((most, anchor, k) => {
      const [x, y, z] = cell ? transform(anchor, cell) : anchor;
      return Math.max(most, Math.hypot(here[k][0] - x, here[k][1] - y, here[k][2] - z));
    }, 0);
  };
}
