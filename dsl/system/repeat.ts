import { neighbouringCell, supercellVectors, translateCopies } from '../../engine/builders/supercell.js';
import { HolonomError } from '../../engine/errors.js';
import { checkSize, isList } from '../core/arrays.js';
import { formatValue } from '../core/messages.js';
import { integer } from '../core/options.js';
import type { Contents } from '../structure/contents.js';
import { cellFor } from '../structure/contents.js';
import { withWholeMolecules } from '../structure/imaging.js';
import { rearrangeAtoms } from './rearrange.js';

/** The number of cells along a, b and c, from one number or three. */
export function readRepeat(value: unknown, what: string): number[] {
  const counts = isList(value) ? Array.from(value) : [value, value, value];
  if (counts.length !== 3) throw new HolonomError(`${what} must be one number or three, not ${formatValue(value)}.`);
  return counts.map((count) => integer('a number of cells', { min: 1 }).read(count, what));
}

/** A supercell, numbered cell by cell with the count along c running fastest. */
export function buildSupercell(contents: Contents, given: unknown): Contents {
  const counts = readRepeat(given, 'repeat: the number of cells');
  const unit = cellFor('repeat', contents.structure);
  const [na, nb, nc] = counts;
  const [copies, count] = [na * nb * nc, contents.structure.elements.length];
  checkSize(`repeat(${formatValue(given)})`, copies * count);

  const { structure, forces } = rearrangeAtoms(withWholeMolecules(contents, unit), {
    call: 'repeat',
    copies,
    indexOf: (copy, atom) => copy * count + atom,
    across: (copy, _from, _to, image) => neighbouringCell(copy, image, counts),
  });
  translateCopies(structure.positions, unit, counts);
  return { structure: { ...structure, cell: supercellVectors(unit, counts) }, forces };
}
