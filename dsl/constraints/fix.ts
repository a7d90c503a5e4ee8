import { pinnedDeviation, variableDeviation } from '../../engine/constraints/deviation.js';
import { evaluatorOf } from '../../engine/constraints/evaluate.js';
import type { CollectiveVariable } from '../../engine/coordinates/collective-variable.js';
import { atomSite } from '../../engine/coordinates/sites.js';
import { CARTESIAN, FRACTIONAL } from '../../engine/coordinates/standard.js';
import { HolonomError } from '../../engine/errors.js';
import { invert, transform, type Vector3 } from '../../engine/math/matrix3.js';
import type { SystemData } from '../coordinates/resolve.js';
import { LENGTH, scaleOfPower } from '../coordinates/scale.js';
import { formatArgument } from '../core/messages.js';
import { toNumber } from '../core/units.js';
import { resolveAtoms, withoutSites } from '../structure/resolve-atoms.js';
import type { ConstraintBuilder } from './builder.js';
import { AXES, type Fix } from './declarations.js';
import type { CoordinateMonitor } from './monitor.js';

/** A `fix`, resolved against one system. */
interface ResolvedFix {
  readonly atoms: readonly number[];
  /** Indices into `AXES`. Without `.along` these are the fractional axes, or the Cartesian ones if there is no cell. */
  readonly axes: readonly number[];
  /** The target position of each atom. */
  readonly places: readonly Vector3[];
  /** Each target position's component along each of the axes. */
  readonly targets: readonly (readonly number[])[];
}

export function resolveFix(
  { structure, positions, cell, masses }: SystemData,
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
    if (place.length !== 3)
      throw new HolonomError(`${what} needs three numbers, [x, y, z], but got ${formatArgument(place)}.`);
    if (atoms.length > 1 && new Set(axes.map((axis) => axis % 3)).size === 3) {
      throw new HolonomError(`${label} would put ${atoms.length} atoms in one place. Give each a fix of its own.`);
    }
    places.fill(place.map((x) => toNumber(x, 'length', what)) as Vector3);
  } else if (place !== undefined) {
    if (axes.length > 1 || axes[0] > 2)
      throw new HolonomError(`${what} needs three numbers, [x, y, z], but got ${formatArgument(place)}.`);
    for (const each of places) each[axes[0]] = toNumber(place, 'length', what);
  }
  const inverse = cell && invert(cell);
  const targets = places.map((at) =>
    axes.map((axis) => (inverse && axis > 2 ? transform(at, inverse)[axis - 3] : at[axis])),
  );
  return { atoms, axes, places, targets };
}

/** Whether fixing these axes pins the atoms: all three fractional ones in a cell, or all three Cartesian ones without. */
export function pinsAtoms(axes: readonly number[], { cell }: SystemData): boolean {
  return axes.length === 3 && axes.every((axis) => axis > 2 === Boolean(cell));
}

/** Pins the atoms of a `fix`, or adds an equation for each component that it fixes. */
export function addFix(builder: ConstraintBuilder, declaration: Fix): CoordinateMonitor {
  const { key, label, name } = declaration;
  const { cell } = builder.systemData;
  const { atoms, axes, places, targets } = resolveFix(builder.systemData, declaration);
  const lengthOf = (axis: number, vectors = cell): number =>
    vectors && axis > 2 ? Math.hypot(...vectors.subarray(3 * (axis - 3), 3 * (axis - 2))) : 1;
  const components = atoms.flatMap((atom, k) =>
    axes.map((axis, n) => {
      const variable: CollectiveVariable = {
        formula: [...CARTESIAN, ...FRACTIONAL][axis],
        sites: [atomSite(atom)],
        parameters: [],
      };
      return { atom, axis, variable, target: targets[k][n] };
    }),
  );

  const pinned = pinsAtoms(axes, builder.systemData);
  if (pinned || [0, 1, 2].every((axis) => axes.includes(axis))) for (const atom of atoms) builder.immobile.add(atom);
  if (pinned) {
    for (const [k, atom] of atoms.entries()) pin(builder, declaration, atom, places[k]);
    return {
      key,
      label,
      scale: LENGTH,
      constrainedTo: 'deviation',
      read: pinnedDeviation(atoms, cell ? undefined : places),
    };
  }
  const equations = components.map(({ atom, axis, variable, target }) =>
    builder.add({ ...variable, scale: 1 / lengthOf(axis) }, target, {
      label: components.length > 1 ? `${AXES[axis]} of atom ${atom} in ${label}` : label,
      scale: axis > 2 ? scaleOfPower(0) : LENGTH,
    }),
  );
  if (equations.length === 1 && axes[0] < 3) {
    const read = evaluatorOf(equations);
    return {
      key,
      label,
      scale: LENGTH,
      named: name !== undefined,
      constrainedTo: equations[0],
      read: (now) => read(now)[0],
    };
  }
  const deviation = variableDeviation(
    equations,
    components.map(({ target }) => target),
    (k, now) => lengthOf(components[k].axis, now.cell),
  );
  return { key, label, scale: LENGTH, constrainedTo: 'deviation', read: deviation };
}

function pin(
  { systemData, pins, pinnedBy }: ConstraintBuilder,
  { label, place: given }: Fix,
  atom: number,
  place: Vector3,
): void {
  const earlier = pins.get(atom) ?? [...systemData.positions.subarray(3 * atom, 3 * atom + 3)];
  if (pins.has(atom) && earlier.some((x, k) => Math.abs(x - place[k]) > LENGTH.tolerance.cpu)) {
    throw new HolonomError(
      `${label} cannot fix atom ${atom} at ${formatArgument(place)} Å: ${pinnedBy.get(atom)} fixes it at ${formatArgument(earlier)} Å. Drop one of them.`,
    );
  }
  pins.set(atom, given === undefined ? pins.get(atom) : place);
  pinnedBy.set(atom, label);
}
