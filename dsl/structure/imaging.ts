/** Imaging of a system: the engine's routines, given the bonds that its force field or its topology declares. */
import { centreInCell, makeMoleculesWhole, wrapIntoCell } from '../../engine/analysis/imaging.js';
import type { Structure } from '../../engine/core/structure.js';
import { connectivityOf } from '../../engine/forces/molecular/model.js';
import type { Matrix3 } from '../../engine/math/matrix3.js';
import { type Contents, modelOf } from './contents.js';

/** The same system with each molecule made whole, and the atoms of those molecules. Without bonds there are none. */
export function withWholeMolecules(
  { structure, forces }: Contents,
  cell: Matrix3,
): Contents & { molecules: number[][] } {
  const model = modelOf(forces);
  const bonds = model?.charges.length === structure.elements.length ? connectivityOf(model) : structure.topology?.bonds;
  if (!bonds) return { structure, forces, molecules: [] };
  const { positions, molecules } = makeMoleculesWhole({ positions: structure.positions, cell }, bonds);
  return { structure: { ...structure, positions }, forces, molecules };
}

/** The structure with each molecule made whole. With open boundaries it is unchanged. */
export function wholeStructure(contents: Contents): Structure {
  const { cell } = contents.structure;
  return cell ? withWholeMolecules(contents, cell).structure : contents.structure;
}

/** The structure with each molecule made whole and wrapped into the cell, after centring the cell on `centreAtoms`. */
export function wrappedStructure(contents: Contents, cell: Matrix3, centreAtoms?: readonly number[]): Structure {
  const { structure, molecules } = withWholeMolecules(contents, cell);
  const positions = centreAtoms
    ? centreInCell({ positions: structure.positions, cell }, centreAtoms)
    : structure.positions;
  return { ...structure, positions: wrapIntoCell({ positions, cell }, molecules) };
}
