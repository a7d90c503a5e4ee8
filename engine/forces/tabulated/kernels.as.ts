// Pair potentials from the tables of table.ts.
import { speciesCount } from '../../neighbours/cpu/clusters.as';
import {
  batchFirst,
  batchLast,
  FORCE,
  RECORD_BYTES,
  records,
  recordsEndOf,
  SQUARE,
} from '../../neighbours/cpu/sweep.as';
import { add, mad, pinned, splat, sub, sumOf, zero } from '../../runtime/cpu/vector.as';
import { cubicsAt, offsetOfPair, speciesOfOthers, speciesOfSlot } from '../common/cubics.as';

@unmanaged
class Table {
  /** The address of the cubics, and the bytes of those of one pair of species. */
  cubics: i32;
  stride: i32;
  shift: i32;
  /** The address of this thread's double for the energy. */
  energy: usize;
  squaredCutoff: f32;
  leastSquare: f32;
}

/** Adds a potential's forces to the batch, or returns its energy. `alone` promises that there is one species. */
function sweepPotential(table: Table, alone: bool, forces: bool): v128 {
  const shift = table.shift;
  const limit = pinned(splat(table.squaredCutoff));
  const least = pinned(splat(table.leastSquare));
  const zeroKnot = pinned(i32x4.splat((reinterpret<i32>(table.leastSquare) >> shift) - 1));
  const cubics = pinned(i32x4.splat(table.cubics));
  const stride = pinned(i32x4.splat(table.stride));
  const minusTwo = pinned(splat(-2));
  let sum = zero();
  // With one species, the whole batch can pass for the last row.
  for (let slot = alone ? batchLast - 1 : batchFirst, record = records; slot < batchLast; slot++) {
    for (const end = recordsEndOf(slot); record < end; record += RECORD_BYTES) {
      const square = v128.load(record, SQUARE);
      const s = f32x4.pmax(least, square);
      const knot = i32x4.shr_u(s, shift);
      // Lanes that do not count, or are past the cutoff, read the cubic that is zero.
      let at = i32x4.add(cubics, v128.and(i32x4.shl(i32x4.sub(knot, zeroKnot), 4), f32x4.lt(square, limit)));
      if (!alone) at = i32x4.add(at, offsetOfPair(speciesOfSlot(slot), speciesOfOthers(record), stride));
      const found = inline.always(cubicsAt(at, 0, sub(s, i32x4.shl(knot, shift)), forces));
      if (forces) v128.store(record, mad(found, minusTwo, v128.load(record, FORCE)), FORCE);
      else sum = add(sum, found);
    }
  }
  return sum;
}

/** A pair kernel, as sweep.as.ts defines one. Its argument is the address of a `Table`. */
export function addTabulatedPotential(argument: usize, withEnergies: bool): void {
  const table = changetype<Table>(argument);
  if (speciesCount === 1) inline.always(sweepPotential(table, true, true));
  else inline.always(sweepPotential(table, false, true));
  if (!withEnergies) return;
  store<f64>(table.energy, load<f64>(table.energy) + sumOf(inline.always(sweepPotential(table, false, false))));
}
