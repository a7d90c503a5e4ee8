import { HolonomError } from '../../engine/errors.js';
import { transform, type Vector3 } from '../../engine/math/matrix3.js';
import { checkSize, isList } from '../core/arrays.js';
import { show } from '../core/messages.js';
import { integer } from '../core/options.js';
import type { Contents } from '../structure/contents.js';
import { cellFor } from '../structure/contents.js';
import { withWholeMolecules } from '../structure/whole-molecules.js';
import { rearranged } from './rearrange.js';

export function readRepeat(value: unknown, what: string): number[] {
  const counts = isList(value) ? Array.from(value) : [value, value, value];
  if (counts.length !== 3) throw new HolonomError(`${what} must be one number or three, not ${show(value)}.`);
  return counts.map((count) => integer('a number of cells', { min: 1 }).read(count, what));
}

/** A supercell, numbered cell by cell with the count along c running fastest. */
export function repeated(contents: Contents, given: unknown): Contents {
  const counts = readRepeat(given, 'repeat: the number of cells');
  const unit = cellFor('repeat', contents.structure);
  const [na, nb, nc] = counts;
  const [copies, count] = [na * nb * nc, contents.structure.elements.length];
  checkSize(`repeat(${show(given)})`, copies * count);

  const placeOf = (copy: number): Vector3 => [Math.floor(copy / (nb * nc)), Math.floor(copy / nc) % nb, copy % nc];
  const { structure, forces } = rearranged(withWholeMolecules(contents, unit), {
    call: 'repeat',
    copies,
    indexOf: (copy, atom) => copy * count + atom,
    across(copy, _from, _to, image) {
      const [i, j, k] = placeOf(copy).map(
        (n, axis) => (((n + image[axis]) % counts[axis]) + counts[axis]) % counts[axis],
      );
      return (i * nb + j) * nc + k;
    },
  });
  for (let copy = 0; copy < copies; copy++) {
    const shift = transform(placeOf(copy), unit);
    for (let n = 0; n < 3 * count; n++) structure.positions[3 * count * copy + n] += shift[n % 3];
  }
  return { structure: { ...structure, cell: unit.map((x, n) => x * counts[Math.floor(n / 3)]) }, forces };
}
