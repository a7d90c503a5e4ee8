import type { Structure } from '../../engine/core/structure.js';
import { HolonomError } from '../../engine/errors.js';
import { isList } from '../core/arrays.js';
import { formatValue } from '../core/messages.js';
import { custom, type OptionField } from '../core/options.js';
import { select } from './selection/select.js';

/**
 * A choice of atoms: one index, counted from 0; a list of indices; or a selection such as `'name CA'`, in the language
 * of `system.select`.
 * @example fix(0), fix([0, 1, 2]), fix('name CA')
 */
export type Atoms = number | string | ArrayLike<number>;

/**
 * The indices that `atoms` stands for: at least one, and for a list in its own order. `what` names the call in errors.
 */
export function resolveAtoms(structure: Structure, atoms: Atoms, what: string): number[] {
  const atomCount = structure.elements.length;
  const indices = typeof atoms === 'string' ? select(structure, atoms) : isList(atoms) ? Array.from(atoms) : [atoms];
  if (indices.length === 0) throw new HolonomError(`${what}: ${formatValue(atoms)} selects no atoms.`);
  for (const index of indices) {
    if (typeof index !== 'number' || !Number.isInteger(index)) {
      throw new HolonomError(
        `${what}: ${formatValue(index)} is not an atom. Give an index, a list of indices or a selection.`,
      );
    }
    if (index < 0 || index >= atomCount) {
      throw new HolonomError(
        `${what}: there is no atom ${index}. The system's atoms count from 0 to ${atomCount - 1}.`,
      );
    }
  }
  return indices as number[];
}

/** The error for a constraint that names a virtual site. */
export function virtualSiteError(label: string, atom: number): HolonomError {
  return new HolonomError(
    `${label} names atom ${atom}, a virtual site, which has no motion of its own. Name the atoms of its frame.`,
  );
}

/** The distinct atoms of a group that is to be constrained, less its virtual sites, which follow their parent atoms. */
export function withoutSites(group: readonly number[], masses: Float64Array, label: string): number[] {
  const atoms = [...new Set(group)].filter((atom) => masses[atom] > 0);
  if (atoms.length === 0) throw virtualSiteError(label, group[0]);
  return atoms;
}

/** As `resolveAtoms`, but with each atom once. */
export function distinctAtoms(structure: Structure, atoms: Atoms, what: string): number[] {
  return [...new Set(resolveAtoms(structure, atoms, what))];
}

/** An option that names atoms. They are checked when there is a system to find them in. */
export function atomsOption(help: string): OptionField<Atoms> {
  return custom(help, (value) => (ArrayBuffer.isView(value) ? Array.from(value as Int32Array) : (value as Atoms)));
}
