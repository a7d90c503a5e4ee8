// Pair potentials from the tables of table.ts.
import { speciesCount } from '../../neighbours/cpu/clusters.as';
import {
  batchFirst,
  batchLast,
  FORCE,
  R_SQUARED,
  RECORD_BYTES,
  records,
  recordsEndOf,
} from '../../neighbours/cpu/sweep.as';
import { add, hoist, mad, splat, sub, sumOf, zero } from '../../runtime/cpu/vector.as';
import { cubicsAt, offsetOfPair, speciesOfJCluster, speciesOfSlot } from '../common/cubics.as';

/** The fields of table.ts's `Table` that the kernel needs. cpu.ts writes them in this order. */
@unmanaged
class PairTable {
  /** The address of the cubics, and the bytes of those of one pair of species. */
  cubics: i32;
  stride: i32;
  shift: i32;
  /** The address of this thread's double for the energy. */
  energy: usize;
  squaredCutoff: f32;
  leastSquare: f32;
}

/**
 * Adds a potential's F/r to the batch if `forces` is set, and otherwise returns its energy. Callers inline it with
 * constants.
 */
function sweepPotential(table: PairTable, singleSpecies: bool, forces: bool): v128 {
  const shift = table.shift;
  const limit = hoist(splat(table.squaredCutoff));
  const minSquare = hoist(splat(table.leastSquare));
  const zeroKnot = hoist(i32x4.splat((reinterpret<i32>(table.leastSquare) >> shift) - 1));
  const cubics = hoist(i32x4.splat(table.cubics));
  const stride = hoist(i32x4.splat(table.stride));
  const minusTwo = hoist(splat(-2));
  let sum = zero();
  // With one species the i-atom does not matter, so the whole batch is treated as one row.
  for (let slot = singleSpecies ? batchLast - 1 : batchFirst, record = records; slot < batchLast; slot++) {
    for (const end = recordsEndOf(slot); record < end; record += RECORD_BYTES) {
      const square = v128.load(record, R_SQUARED);
      const s = f32x4.pmax(minSquare, square);
      const knot = i32x4.shr_u(s, shift);
      // Masked lanes, and pairs beyond this potential's cutoff, read the first cubic, which is zero.
      let at = i32x4.add(cubics, v128.and(i32x4.shl(i32x4.sub(knot, zeroKnot), 4), f32x4.lt(square, limit)));
      if (!singleSpecies) at = i32x4.add(at, offsetOfPair(speciesOfSlot(slot), speciesOfJCluster(record), stride));
      const value = inline.always(cubicsAt(at, 0, sub(s, i32x4.shl(knot, shift)), forces));
      if (forces) v128.store(record, mad(value, minusTwo, v128.load(record, FORCE)), FORCE);
      else sum = add(sum, value);
    }
  }
  return sum;
}

/** A pair kernel, as sweep.as.ts defines one. Its argument is the address of a `PairTable`. */
export function addTabulatedPotential(argument: usize, withEnergies: bool): void {
  const table = changetype<PairTable>(argument);
  if (speciesCount === 1) inline.always(sweepPotential(table, true, true));
  else inline.always(sweepPotential(table, false, true));
  if (!withEnergies) return;
  store<f64>(table.energy, load<f64>(table.energy) + sumOf(inline.always(sweepPotential(table, false, false))));
}
