import type { Matrix3 } from '../../math/matrix3.js';
import type { Partners } from './partners.js';

/** The partners of one atom that are within a cutoff, with the vectors to them. */
export class NeighboursInRange {
  count = 0;
  atom: Int32Array = new Int32Array(0);
  x: Float64Array = new Float64Array(0);
  y: Float64Array = new Float64Array(0);
  z: Float64Array = new Float64Array(0);
  distance: Float64Array = new Float64Array(0);

  constructor(private readonly cutoff: number) {}

  /**
   * Keeps those of atom i's listed partners that are within the cutoff, and computes the vector and distance to each.
   */
  gather(i: number, { entries, end }: Partners, positions: Float64Array, cell: Matrix3): void {
    if (4 * this.atom.length < end) {
      this.atom = new Int32Array(end);
      [this.x, this.y, this.z, this.distance] = [0, 1, 2, 3].map(() => new Float64Array(end));
    }
    const { atom, x, y, z, distance, cutoff } = this;
    let count = 0;
    for (let k = 0; k < end; k += 4) {
      const j = entries[k];
      const na = entries[k + 1];
      const nb = entries[k + 2];
      const nc = entries[k + 3];
      let dx = positions[3 * j] - positions[3 * i];
      let dy = positions[3 * j + 1] - positions[3 * i + 1];
      let dz = positions[3 * j + 2] - positions[3 * i + 2];
      if (na | nb | nc) {
        dx += na * cell[0] + nb * cell[3] + nc * cell[6];
        dy += na * cell[1] + nb * cell[4] + nc * cell[7];
        dz += na * cell[2] + nb * cell[5] + nc * cell[8];
      }
      const r2 = dx * dx + dy * dy + dz * dz;
      if (r2 >= cutoff * cutoff) continue;
      atom[count] = j;
      x[count] = dx;
      y[count] = dy;
      z[count] = dz;
      distance[count++] = Math.sqrt(r2);
    }
    this.count = count;
  }
}
