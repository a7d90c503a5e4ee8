import { HolonomError } from '../../engine/errors.js';
import { invert, type Matrix3, transform, transformed, transpose, type Vector3 } from '../../engine/math/matrix3.js';
import { addScaled, cross, dot, normalised } from '../../engine/math/vector3.js';
import { fixesOf } from '../constraints/frozen.js';
import { checkSize, isList } from '../core/arrays.js';
import { show } from '../core/messages.js';
import { integer, quantity, readOptions, withDefault } from '../core/options.js';
import type { Quantity } from '../core/units.js';
import type { Contents } from '../structure/contents.js';
import { cellFor } from '../structure/contents.js';
import { withWholeMolecules } from '../structure/whole-molecules.js';
import { rearranged } from './rearrange.js';

/**
 * How thick a slab is, and how far from its periodic image.
 * @example copper.slab([1, 1, 1], { layers: 4, vacuum: 12 })
 */
export interface SlabOptions {
  /** How many times the cell's atoms are stacked. One layer is as thick as the cell's (hkl) planes are apart. */
  layers: number;
  /** The gap from the highest atom to the image of the lowest. The default is 15 Å. */
  vacuum?: Quantity;
}

const SCHEMA = {
  layers: integer("how many times the cell's atoms are stacked", { min: 1 }),
  vacuum: withDefault(quantity('length', 'the gap between the slab and its image', 'positive'), 15),
};

/** In fractions of a cell. An atom this close below a face counts as on it, since files round 1/3 to a few digits. */
const ON_FACE = 2e-3;

const gcd = (a: number, b: number): number => (b === 0 ? Math.abs(a) : gcd(b, a % b));

/** Without any common factor. */
function readIndices(given: unknown): Vector3 {
  if (!isList(given) || given.length !== 3) {
    const hint = isList(given) && given.length === 4 ? ' Of (h k i l), leave out i.' : '';
    throw new HolonomError(`slab takes three Miller indices, such as [1, 1, 1], not ${show(given)}.${hint}`);
  }
  const index = integer('a Miller index', { min: -1000, max: 1000 });
  const indices = Array.from(given, (n) => index.read(n, 'slab: each Miller index'));
  const factor = indices.reduce(gcd, 0);
  if (factor === 0) throw new HolonomError('slab: [0, 0, 0] is not a plane. At least one index must differ from 0.');
  return indices.map((n) => n / factor) as Vector3;
}

/** Lattice vectors that span the cell's volume: two shortest ones in the plane, and one that leads to the next plane. */
function surfaceBasis(indices: Vector3, cell: Matrix3): Vector3[] {
  // Euclid's algorithm on the number of planes that each vector crosses, until only one crosses any.
  const basis = [0, 1, 2].map((i) => [0, 1, 2].map((k) => Number(i === k)) as Vector3);
  const rise = (i: number): number => dot(basis[i], indices);
  const crossing = (): number[] => [0, 1, 2].filter(rise).sort((i, j) => Math.abs(rise(i)) - Math.abs(rise(j)));
  for (let [low, high] = crossing(); high !== undefined; [low, high] = crossing())
    basis[high] = addScaled(basis[high], -Math.trunc(rise(high) / rise(low)), basis[low]);
  const [up] = crossing();
  let [a, b] = [1, 2].map((k) => transform(basis[(up + k) % 3], cell));

  // Lagrange's reduction. A tie, as in a hexagonal net, leaves the vectors as they are.
  const excess = (u: Vector3, v: Vector3): number => Math.round((dot(u, v) / dot(v, v)) * (1 - 1e-4));
  while (excess(a, b) || excess(b, a)) {
    b = addScaled(b, -excess(b, a), a);
    a = addScaled(a, -excess(a, b), b);
  }
  const c = transform(addScaled([0, 0, 0], rise(up), basis[up]), cell);
  return dot(cross(a, b), c) > 0 ? [a, b, c] : [b, a, c];
}

/** A slab whose top faces along h·a* + k·b* + l·c*, turned to z, with its lowest atom at z = 0. */
export function slabOf(contents: Contents, miller: unknown, options: SlabOptions): Contents {
  const indices = readIndices(miller);
  const { layers, vacuum } = readOptions('slab', SCHEMA, options);
  const cell = cellFor('slab', contents.structure);
  const count = contents.structure.elements.length;
  checkSize(`slab with ${layers} layers`, layers * count);
  const partial = fixesOf(contents.structure).find(({ axes }) => axes);
  if (partial) {
    throw new HolonomError(
      `slab cannot carry over ${partial.label}, because the slab has other axes. Cut it from .unfrozen(), and freeze it afterwards.`,
    );
  }

  // A molecule goes wherever its centre does.
  const whole = withWholeMolecules(contents, cell);
  const centres = whole.structure.positions.slice();
  for (const atoms of whole.molecules) {
    const centre = [0, 1, 2].map((k) => atoms.reduce((sum, atom) => sum + centres[3 * atom + k], 0) / atoms.length);
    for (const atom of atoms) centres.set(centre, 3 * atom);
  }
  const centreOf = (atom: number): Vector3 => [...centres.subarray(3 * atom, 3 * atom + 3)] as Vector3;
  const inverse = invert(cell);
  const levels = Int32Array.from({ length: count }, (_, atom) =>
    Math.floor(dot(transform(centreOf(atom), inverse), indices) + ON_FACE),
  );
  const { structure, forces } = rearranged(whole, {
    call: 'slab',
    copies: layers,
    indexOf: (layer, atom) => layer * count + atom,
    across(layer, from, to, image) {
      const other = layer - levels[from] + dot(image, indices) + levels[to];
      return other >= 0 && other < layers ? other : -1;
    },
  });

  const [a, b, c] = surfaceBasis(indices, cell);
  const [x, z] = [normalised(a), normalised(cross(a, b))];
  const turn = transpose(Float64Array.of(...x, ...cross(z, x), ...z));
  const [[ax], [bx, by]] = [transform(a, turn), transform(b, turn)];
  const positions = transformed(structure.positions, turn);
  for (let n = 0; n < layers * count; n++) {
    const atom = n % count;
    const lift = Math.floor(n / count) - levels[atom];
    const [u, v] = transform(addScaled(centreOf(atom), lift, c), turn);
    const [i, j] = [(u - (v * bx) / by) / ax, v / by].map((s) => Math.floor(s + ON_FACE));
    const shift = addScaled([-i * ax - j * bx, -j * by, 0], lift, transform(c, turn));
    for (let k = 0; k < 3; k++) positions[3 * n + k] += shift[k];
  }
  const heights = positions.filter((_, n) => n % 3 === 2).sort();
  for (let n = 2; n < positions.length; n += 3) positions[n] -= heights[0];
  return {
    structure: {
      ...structure,
      positions,
      velocities: structure.velocities && transformed(structure.velocities, turn),
      cell: Float64Array.of(ax, 0, 0, bx, by, 0, 0, 0, heights[heights.length - 1] - heights[0] + vacuum),
    },
    forces,
  };
}
