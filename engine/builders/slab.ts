/** Cuts a slab from a crystal along the planes with given Miller indices. */
import type { Structure } from '../core/structure.js';
import type { Configuration } from '../core/tuples.js';
import { invert, type Matrix3, transform, transformed, transpose, type Vector3 } from '../math/matrix3.js';
import { addScaled, cross, dot, normalised } from '../math/vector3.js';

/** In fractions of a cell. An atom this close below a face counts as on it, since files round 1/3 to a few digits. */
const FACE_TOLERANCE = 2e-3;

/** A right-handed basis of the lattice: the two shortest vectors in the plane, and one that leads to the next plane. */
function surfaceBasis(indices: Vector3, cell: Matrix3): Vector3[] {
  // Euclid's algorithm on the number of planes that each vector crosses, until only one crosses any.
  const basis = [0, 1, 2].map((i) => [0, 1, 2].map((k) => Number(i === k)) as Vector3);
  const planesCrossed = (i: number): number => dot(basis[i], indices);
  const crossing = (): number[] =>
    [0, 1, 2].filter(planesCrossed).sort((i, j) => Math.abs(planesCrossed(i)) - Math.abs(planesCrossed(j)));
  for (let [low, high] = crossing(); high !== undefined; [low, high] = crossing())
    basis[high] = addScaled(basis[high], -Math.trunc(planesCrossed(high) / planesCrossed(low)), basis[low]);
  const [up] = crossing();
  let [a, b] = [1, 2].map((k) => transform(basis[(up + k) % 3], cell));

  // Lagrange–Gauss reduction of the two vectors in the plane. A tie, as in a hexagonal net, leaves the vectors as they are.
  const excess = (u: Vector3, v: Vector3): number => Math.round((dot(u, v) / dot(v, v)) * (1 - 1e-4));
  while (excess(a, b) || excess(b, a)) {
    b = addScaled(b, -excess(b, a), a);
    a = addScaled(a, -excess(a, b), b);
  }
  const c = transform(addScaled([0, 0, 0], planesCrossed(up), basis[up]), cell);
  return dot(cross(a, b), c) > 0 ? [a, b, c] : [b, a, c];
}

/** A slab is a stack of layers, each a copy of the cell's atoms that lies between two adjacent lattice planes. */
export class SlabCutter {
  /** For each atom, the centroid of its molecule, by which it is placed so that the molecule stays whole. */
  private readonly centres: Vector3[];
  /** For each atom, the number of the lattice plane below its centre. */
  private readonly planes: Int32Array;
  private readonly cell: Matrix3;

  /** The `molecules` must be whole, and the Miller `indices` must have no common factor. */
  constructor(
    { positions, cell }: Required<Configuration>,
    molecules: readonly number[][],
    private readonly indices: Vector3,
    private readonly layers: number,
  ) {
    this.cell = cell;
    this.centres = Array.from(
      { length: positions.length / 3 },
      (_, atom) => [...positions.subarray(3 * atom, 3 * atom + 3)] as Vector3,
    );
    for (const atoms of molecules) {
      const centre = [0, 1, 2].map((k) => atoms.reduce((sum, atom) => sum + positions[3 * atom + k], 0) / atoms.length);
      for (const atom of atoms) this.centres[atom] = centre as Vector3;
    }
    const inverse = invert(cell);
    this.planes = Int32Array.from(this.centres, (centre) =>
      Math.floor(dot(transform(centre, inverse), indices) + FACE_TOLERANCE),
    );
  }

  /**
   * The layer that has the given image of atom `to`, seen from atom `from` of `layer`; −1 if it is outside the slab.
   */
  layerOfImage(layer: number, from: number, to: number, image: Vector3): number {
    const other = layer - this.planes[from] + dot(image, this.indices) + this.planes[to];
    return other >= 0 && other < this.layers ? other : -1;
  }

  /**
   * Moves `copies`, which has the cell's atoms once for each layer, into their layers. The slab is rotated so that its
   * normal h·a* + k·b* + l·c* is along z, and its lowest atom is at z = 0.
   */
  stack(copies: Structure, vacuum: number): Structure {
    const { centres, planes } = this;
    const [a, b, c] = surfaceBasis(this.indices, this.cell);
    const [x, z] = [normalised(a), normalised(cross(a, b))];
    const rotation = transpose(Float64Array.of(...x, ...cross(z, x), ...z));
    const [[ax], [bx, by]] = [transform(a, rotation), transform(b, rotation)];
    const positions = transformed(copies.positions, rotation);
    for (let n = 0; n < this.layers * planes.length; n++) {
      // Each atom moves by whole lattice vectors: along c into its layer, and along a and b into the surface cell.
      const atom = n % planes.length;
      const lift = Math.floor(n / planes.length) - planes[atom];
      const [u, v] = transform(addScaled(centres[atom], lift, c), rotation);
      const [i, j] = [(u - (v * bx) / by) / ax, v / by].map((s) => Math.floor(s + FACE_TOLERANCE));
      const shift = addScaled([-i * ax - j * bx, -j * by, 0], lift, transform(c, rotation));
      for (let k = 0; k < 3; k++) positions[3 * n + k] += shift[k];
    }
    const heights = positions.filter((_, n) => n % 3 === 2).sort();
    for (let n = 2; n < positions.length; n += 3) positions[n] -= heights[0];
    return {
      ...copies,
      positions,
      velocities: copies.velocities && transformed(copies.velocities, rotation),
      cell: Float64Array.of(ax, 0, 0, bx, by, 0, 0, 0, heights[heights.length - 1] - heights[0] + vacuum),
    };
  }
}
