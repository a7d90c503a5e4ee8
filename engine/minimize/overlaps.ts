import type { Configuration } from '../core/tuples.js';
import { identity, invert, transform, type Vector3, widthsOf } from '../math/matrix3.js';
import { Random, Stream } from '../math/random.js';

/** Below this distance, in Å, forces are too steep to minimise along, and overflow single precision. */
const MIN_DISTANCE = 0.5;
const MAX_ROUNDS = 20;

/**
 * Pushes apart the atoms that overlap, found with a hashed cell list, and returns the new positions. Only `movable`
 * atoms move, and virtual sites are ignored.
 */
export function withoutOverlaps(
  { positions: given, cell, masses }: Configuration & { readonly masses: Float64Array },
  movable: (atom: number) => boolean,
): Float64Array {
  const positions = given.slice();
  const toFractional = cell ? invert(cell) : identity();
  const bins = cell ? widthsOf(cell).map((width) => Math.max(1, Math.floor(width / (2 * MIN_DISTANCE)))) : [0, 0, 0];
  const random = new Random(0);

  for (let [round, found] = [0, true]; found && round < MAX_ROUNDS; round++) {
    found = false;
    const occupants = new Map<number, number[]>();
    for (let atom = 0; 3 * atom < positions.length; atom++) {
      if (masses[atom] === 0) continue;
      const here = positions.subarray(3 * atom, 3 * atom + 3);
      const scaled = transform(here, toFractional).map((s, k) => s * (bins[k] || 1 / (2 * MIN_DISTANCE)));
      // A bin is twice `MIN_DISTANCE` wide, so the eight bins around the nearest corner contain every overlapping atom.
      const keyAt = (offsets: number[]): number =>
        scaled.reduce((key, s, k) => {
          const bin = Math.floor(s + offsets[k]);
          return (Math.imul(key, 92821) + (bins[k] ? ((bin % bins[k]) + bins[k]) % bins[k] : bin)) | 0;
        }, 0);
      const keys = new Set(
        Array.from({ length: 8 }, (_, n) => keyAt([(n & 1) - 0.5, ((n >> 1) & 1) - 0.5, (n >> 2) - 0.5])),
      );
      for (const other of [...keys].flatMap((key) => occupants.get(key) ?? [])) {
        const mover = movable(atom) ? atom : other;
        const gap = [0, 1, 2].map(
          (k) => positions[3 * mover + k] - positions[3 * (atom + other - mover) + k],
        ) as Vector3;
        const d = cell
          ? transform(
              transform(gap, toFractional).map((s) => s - Math.round(s)),
              cell,
            )
          : gap;
        const distance = Math.hypot(...d);
        if (distance >= MIN_DISTANCE || !movable(mover)) continue;
        random.normals(Stream.start, round, atom);
        const away = distance > 1e-6 ? d : [...random.values.subarray(0, 3)];
        for (let k = 0; k < 3; k++)
          positions[3 * mover + k] += (1.5 * MIN_DISTANCE * away[k]) / Math.hypot(...away) - d[k];
        found = true;
      }
      const key = keyAt([0, 0, 0]);
      occupants.set(key, [...(occupants.get(key) ?? []), atom]);
    }
  }
  return positions;
}
