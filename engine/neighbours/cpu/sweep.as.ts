// Runs through the rows in batches that fit the first-level cache. `measureBatch` writes a record for each entry, each
// potential adds its force over r to the records, and `applyBatch` turns that into forces. Short loops
// like these keep their values in registers and overlap their turns, and measure faster than one loop that does it all.
import { allocate } from '../../runtime/cpu/arena.as';
import { atomCount } from '../../runtime/cpu/frame.as';
import { laneSums, mad, mul, pinned, splat, square3, zero } from '../../runtime/cpu/vector.as';
import { laneOf, layout } from './clusters.as';
import { addToVirial, closeRow, forcesOf, openRow, rank, rowEnd, rowMiddle, rowStart } from './rows.as';

/** For each mask, a vector with the square of the cutoff in the lanes that count, and −1 in the others. */
export let laneLimits: usize;

// A record starts with vectors of the separation's x, y and z, in the integer unit.
/** r² in Å². It is NaN in the lanes that do not count, and a potential must leave their force zero. */
export const SQUARE = 48;
/** The force over r, positive for repulsion. It starts as the product of the charges, if that was asked for. */
export const FORCE = 64;
/** The other cluster's byte offset. */
export const OTHER = 80;
export const RECORD_BYTES = 96;

const BATCH_BYTES = 128 * RECORD_BYTES;
const BATCH_ROWS = 32;

export let records: usize;
export let recordsEnd: usize;
/** The slots whose rows are in the batch. */
export let batchFirst: i32;
export let batchLast: i32;
/** The end of each of those rows' records. */
let rowEnds: usize;
let sweepLast: i32;

/** Makes room for a batch that ends with the longest possible row. */
export function allocateRecords(): void {
  rowEnds = allocate(4 * BATCH_ROWS);
  records = allocate((BATCH_BYTES + RECORD_BYTES * (layout.count as u64) + 63) & ~63);
}

export function recordsEndOf(slot: i32): usize {
  return load<usize>(rowEnds + 4 * (slot - batchFirst));
}

/** Keeps the lanes of a record that count. */
export function counted(record: usize, value: v128): v128 {
  const square = v128.load(record, SQUARE);
  return v128.and(value, f32x4.eq(square, square));
}

export function beginSweep(firstCluster: i32, lastCluster: i32): void {
  batchLast = 4 * firstCluster;
  sweepLast = min(4 * lastCluster, atomCount);
}

/**
 * Writes the records of some entries of one atom's row, and returns their end. Callers inline it with constants. With
 * `pruning`, a record in which no lane counts is written over. That slows the loop, so it is for entries where many are.
 */
function measureEntries(
  own: usize,
  entry: usize,
  end: usize,
  record: usize,
  squareUnit: v128,
  withCharges: bool,
  pruning: bool,
): usize {
  const clusters = layout.clusters;
  const limits = laneLimits;
  const x = v128.load32_splat(own);
  const y = v128.load32_splat(own, 16);
  const z = v128.load32_splat(own, 32);
  const charge = v128.load32_splat(own, 48);
  for (; entry < end; entry += 4) {
    const bits = load<usize>(entry);
    const other = clusters + (bits & ~15);
    const dx = f32x4.convert_i32x4_s(i32x4.sub(v128.load(other), x));
    const dy = f32x4.convert_i32x4_s(i32x4.sub(v128.load(other, 16), y));
    const dz = f32x4.convert_i32x4_s(i32x4.sub(v128.load(other, 32), z));
    const square = mul(square3(dx, dy, dz), squareUnit);
    const beyond = f32x4.ge(square, v128.load(limits + 16 * (bits & 15)));
    if (withCharges) v128.store(record, mul(charge, v128.load(other, 48)), FORCE);
    store<usize>(record, bits & ~15, OTHER);
    v128.store(record, dx);
    v128.store(record, dy, 16);
    v128.store(record, dz, 32);
    v128.store(record, v128.or(square, beyond), SQUARE);
    record += pruning ? RECORD_BYTES & ((i32x4.bitmask(beyond) - 15) >> 31) : RECORD_BYTES;
  }
  return record;
}

function measureRows(withCharges: bool): void {
  const squareUnit = pinned(splat((layout.unit * layout.unit) as f32));
  const full = records + BATCH_BYTES;
  let record = records;
  let slot = batchFirst;
  for (const last = min(slot + BATCH_ROWS, sweepLast); slot < last && record < full; slot++) {
    const own = layout.clusters + laneOf(slot);
    inline.always(openRow(slot));
    record = inline.always(measureEntries(own, rowStart, rowMiddle, record, squareUnit, withCharges, false));
    record = inline.always(measureEntries(own, rowMiddle, rowEnd, record, squareUnit, withCharges, true));
    closeRow(slot);
    store<usize>(rowEnds + 4 * (slot - batchFirst), record);
  }
  batchLast = slot;
  recordsEnd = record;
}

/** Returns false when the sweep is over. */
export function measureBatch(withCharges: bool): bool {
  batchFirst = batchLast;
  if (batchFirst >= sweepLast) return false;
  if (withCharges) inline.always(measureRows(true));
  else inline.always(measureRows(false));
  return true;
}

function subtractFrom(address: usize, value: f32): void {
  store<f32>(address, load<f32>(address) - value);
}

function applyBatch(): void {
  const forces = forcesOf(rank);
  for (let slot = batchFirst, record = records; slot < batchLast; slot++) {
    let fx = zero();
    let fy = zero();
    let fz = zero();
    for (const end = recordsEndOf(slot); record < end; record += RECORD_BYTES) {
      const f = v128.load(record, FORCE);
      const other = forces + load<usize>(record, OTHER);
      const dx = v128.load(record);
      v128.store(other, mad(f, dx, v128.load(other)));
      const dy = v128.load(record, 16);
      v128.store(other, mad(f, dy, v128.load(other, 16)), 16);
      const dz = v128.load(record, 32);
      v128.store(other, mad(f, dz, v128.load(other, 32)), 32);
      fx = mad(f, dx, fx);
      fy = mad(f, dy, fy);
      fz = mad(f, dz, fz);
    }
    const sum = inline.always(laneSums(fx, fy, fz, fz));
    const own = forces + laneOf(slot);
    subtractFrom(own, f32x4.extract_lane(sum, 0));
    subtractFrom(own + 16, f32x4.extract_lane(sum, 1));
    subtractFrom(own + 32, f32x4.extract_lane(sum, 2));
  }
}

/** The virial pair by pair, for where the layout is not `compact`. */
function addBatchVirial(): void {
  let xx = zero();
  let yy = zero();
  let zz = zero();
  let xy = zero();
  let xz = zero();
  let yz = zero();
  for (let record = records, end = recordsEnd; record < end; record += RECORD_BYTES) {
    const f = v128.load(record, FORCE);
    const x = v128.load(record);
    const y = v128.load(record, 16);
    const z = v128.load(record, 32);
    xx = mad(mul(f, x), x, xx);
    xy = mad(mul(f, x), y, xy);
    xz = mad(mul(f, x), z, xz);
    yy = mad(mul(f, y), y, yy);
    yz = mad(mul(f, y), z, yz);
    zz = mad(mul(f, z), z, zz);
  }
  addToVirial(xx, yy, zz, xy, xz, yz, splat((layout.unit * layout.unit) as f32));
}

/**
 * A pair kernel is a function `(argument: usize, withEnergies: bool): void` that adds its force over r to each record
 * of the present batch. For each kernel, this table has two words: its handle, and its argument.
 */
export let pairKernels: usize;
export let pairKernelCount: i32;
/** False if the first kernel overwrites the records' forces, which then need no starting value. */
export let startsWithCharges: bool;

/** Runs all pair kernels over the rows of some clusters, and adds the forces to this thread's. */
export function sweepPairs(first: i32, last: i32, withVirial: bool, withEnergies: bool): void {
  beginSweep(first, last);
  while (measureBatch(startsWithCharges)) {
    for (let entry = pairKernels; entry < pairKernels + 8 * pairKernelCount; entry += 8) {
      call_indirect<void>(load<u32>(entry), load<usize>(entry, 4), withEnergies);
    }
    applyBatch();
    if (withVirial && !layout.compact) addBatchVirial();
  }
}
