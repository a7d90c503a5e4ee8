/** A structure's selective-dynamics flags as `fix` constraints, and back. */

import type { Frozen, Structure } from '../../engine/core/structure.js';
import { HolonomError } from '../../engine/errors.js';
import { Coordinate } from '../coordinates/coordinate.js';
import type { SystemData } from '../coordinates/resolve.js';
import type { Atoms } from '../structure/resolve-atoms.js';
import { AXES, type Constraint, ConstraintSet, Fix, fix } from './declarations.js';
import { pinsAtoms, resolveFix } from './fix.js';

/** One `fix` for each pattern of flags. */
export function fixesOf({ frozen }: Structure): Fix[] {
  if (!frozen) return [];
  const { flags, axes } = frozen;
  const byPattern = Array.from({ length: 8 }, (): number[] => []);
  for (let n = 0; n < flags.length; n += 3) byPattern[flags[n] + 2 * flags[n + 1] + 4 * flags[n + 2]].push(n / 3);
  const names = axes === 'cartesian' ? AXES.slice(0, 3) : AXES.slice(3);
  return [7, 1, 2, 4, 3, 5, 6]
    .filter((pattern) => byPattern[pattern].length > 0)
    .map((pattern) => {
      const whole = fix(byPattern[pattern]);
      return pattern === 7 ? whole : whole.along(...names.filter((_, k) => pattern & (1 << k)));
    });
}

/** The declarations, followed by a `fix` for each pattern of the structure's flags that they do not already include. */
export function withFrozen(declarations: readonly Constraint[], structure: Structure): Constraint[] {
  const given = declarations.filter((each) => each instanceof Fix && each.place === undefined);
  return [...declarations, ...fixesOf(structure).filter(({ key }) => !given.some((each) => each.key === key))];
}

/** The selective-dynamics flags for the system's frozen atoms together with some more. */
export function flagsOf(systemData: SystemData, added: readonly (Fix | Atoms)[]): Frozen {
  if (added.length === 0) throw new HolonomError("frozen needs the atoms to freeze, as in frozen(fix('z < 5')).");
  const fixes = [...fixesOf(systemData.structure), ...added.map(asFix)].map((each) => ({
    label: each.label,
    ...resolveFix(systemData, each),
  }));
  const flags = new Uint8Array(systemData.positions.length);
  const isPinning = ({ axes }: (typeof fixes)[number]): boolean => pinsAtoms(axes, systemData);
  for (const { atoms } of fixes.filter(isPinning)) for (const atom of atoms) flags.fill(1, 3 * atom, 3 * atom + 3);

  const partial = fixes.filter((each) => !isPinning(each));
  const cartesian = partial.find(({ axes }) => axes.some((axis) => axis < 3));
  const fractional = partial.find(({ axes }) => axes.some((axis) => axis > 2));
  if (cartesian && fractional) {
    throw new HolonomError(
      `frozen cannot keep both the Cartesian axes of ${cartesian.label} and the fractional ones of ${fractional.label}, ` +
        'since a file has flags of one kind. Give one kind to the simulation as constraints.',
    );
  }
  const pinnedFlags = flags.slice();
  for (const { atoms, axes, label } of partial) {
    for (const atom of atoms.filter((each) => !pinnedFlags[3 * each])) {
      for (const axis of axes) flags[3 * atom + (axis % 3)] = 1;
      if (!cartesian || !systemData.cell || flags.subarray(3 * atom, 3 * atom + 3).includes(0)) continue;
      throw new HolonomError(
        `frozen: ${label} leaves atom ${atom} fixed along x, y and z, but an atom with all three flags moves with the cell. ` +
          'Drop .along, or give it to the simulation as a constraint.',
      );
    }
  }
  return { flags, axes: cartesian || !systemData.cell ? 'cartesian' : 'fractional' };
}

function asFix(given: Fix | Atoms): Fix {
  if (given instanceof Coordinate || given instanceof ConstraintSet)
    throw new HolonomError(`frozen takes atoms or a fix, not ${given}. Give that to the simulation as a constraint.`);
  if (!(given instanceof Fix)) return fix(given);
  if (given.place === undefined) return given;
  throw new HolonomError(`frozen keeps atoms where they are, so ${given.label} cannot have a place. Drop .at.`);
}
