// The pair sweep: the outer loop of the nonbonded kernels. It takes the rows in batches that fit the L1 cache, and
// makes three passes over each batch:
//
// 1. `nextBatch` writes a record for each entry, with the separations of an i-atom from the four atoms of a j-cluster.
// 2. Each force's pair kernel adds its F/r to the records.
// 3. `accumulateForces` multiplies by the separations, and adds the forces to the thread's buffer.
//
// Short loops keep their values in registers and let the processor overlap iterations, so they beat one fused loop.
import { allocate } from '../../runtime/cpu/arena.as';
import { atomCount } from '../../runtime/cpu/configuration.as';
import { hoist, laneSums, mad, mul, splat, square3, zero } from '../../runtime/cpu/vector.as';
import { layout, slotOffset } from './clusters.as';
import { addToVirial, closeRow, forceBufferOf, openRow, rank, rowEnd, rowMiddle, rowStart } from './rows.as';

/** For each interaction mask, a vector with the squared cutoff in the lanes that interact, and −1 in the others. */
export let maskedCutoffs: usize;

// The byte offsets of a record's fields. It starts with three vectors: xⱼ − xᵢ, yⱼ − yᵢ and zⱼ − zᵢ, in `layout.unit`.
/**
 * r² in Å². It is NaN in masked lanes (excluded, padding or beyond the cutoff), whose force a kernel must leave at
 * zero.
 */
export const R_SQUARED = 48;
/** F/r, positive for repulsion. It starts as qᵢqⱼ if `startsWithCharges` is set. */
export const FORCE = 64;
/** The j-cluster's byte offset. */
export const J_OFFSET = 80;
export const RECORD_BYTES = 96;

const BATCH_BYTES = 128 * RECORD_BYTES;
const BATCH_ROWS = 32;

/** This thread's records of the present batch. */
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

/** Zeroes a value in the lanes that are masked in a record. */
export function maskPairs(record: usize, value: v128): v128 {
  const square = v128.load(record, R_SQUARED);
  return v128.and(value, f32x4.eq(square, square));
}

export function beginSweep(firstCluster: i32, lastCluster: i32): void {
  batchLast = 4 * firstCluster;
  sweepLast = min(4 * lastCluster, atomCount);
}

/**
 * Writes the records of some entries of an i-atom's row, and returns their end. Callers inline it with constant flags.
 * With `pruning`, a record whose lanes are all masked is dropped. That slows the loop, so only the outer shells use it.
 */
function writeRecords(
  iAtom: usize,
  entry: usize,
  end: usize,
  record: usize,
  squareUnit: v128,
  withCharges: bool,
  pruning: bool,
): usize {
  const clusters = layout.clusters;
  const cutoffs = maskedCutoffs;
  const x = v128.load32_splat(iAtom);
  const y = v128.load32_splat(iAtom, 16);
  const z = v128.load32_splat(iAtom, 32);
  const charge = v128.load32_splat(iAtom, 48);
  for (; entry < end; entry += 4) {
    const bits = load<usize>(entry);
    const jCluster = clusters + (bits & ~15);
    const dx = f32x4.convert_i32x4_s(i32x4.sub(v128.load(jCluster), x));
    const dy = f32x4.convert_i32x4_s(i32x4.sub(v128.load(jCluster, 16), y));
    const dz = f32x4.convert_i32x4_s(i32x4.sub(v128.load(jCluster, 32), z));
    const square = mul(square3(dx, dy, dz), squareUnit);
    const maskedOut = f32x4.ge(square, v128.load(cutoffs + 16 * (bits & 15)));
    if (withCharges) v128.store(record, mul(charge, v128.load(jCluster, 48)), FORCE);
    store<usize>(record, bits & ~15, J_OFFSET);
    v128.store(record, dx);
    v128.store(record, dy, 16);
    v128.store(record, dz, 32);
    v128.store(record, v128.or(square, maskedOut), R_SQUARED);
    record += pruning ? RECORD_BYTES & ((i32x4.bitmask(maskedOut) - 15) >> 31) : RECORD_BYTES;
  }
  return record;
}

function writeBatchRecords(withCharges: bool): void {
  const squareUnit = hoist(splat((layout.unit * layout.unit) as f32));
  const full = records + BATCH_BYTES;
  let record = records;
  let slot = batchFirst;
  for (const last = min(slot + BATCH_ROWS, sweepLast); slot < last && record < full; slot++) {
    const iAtom = layout.clusters + slotOffset(slot);
    inline.always(openRow(slot));
    record = inline.always(writeRecords(iAtom, rowStart, rowMiddle, record, squareUnit, withCharges, false));
    record = inline.always(writeRecords(iAtom, rowMiddle, rowEnd, record, squareUnit, withCharges, true));
    closeRow(slot);
    store<usize>(rowEnds + 4 * (slot - batchFirst), record);
  }
  batchLast = slot;
  recordsEnd = record;
}

/** Writes the records of the next batch of rows. Returns false when the sweep is over. */
export function nextBatch(withCharges: bool): bool {
  batchFirst = batchLast;
  if (batchFirst >= sweepLast) return false;
  if (withCharges) inline.always(writeBatchRecords(true));
  else inline.always(writeBatchRecords(false));
  return true;
}

function subtractFrom(address: usize, value: f32): void {
  store<f32>(address, load<f32>(address) - value);
}

function accumulateForces(): void {
  const forces = forceBufferOf(rank);
  for (let slot = batchFirst, record = records; slot < batchLast; slot++) {
    let fx = zero();
    let fy = zero();
    let fz = zero();
    for (const end = recordsEndOf(slot); record < end; record += RECORD_BYTES) {
      const f = v128.load(record, FORCE);
      const jCluster = forces + load<usize>(record, J_OFFSET);
      const dx = v128.load(record);
      v128.store(jCluster, mad(f, dx, v128.load(jCluster)));
      const dy = v128.load(record, 16);
      v128.store(jCluster, mad(f, dy, v128.load(jCluster, 16)), 16);
      const dz = v128.load(record, 32);
      v128.store(jCluster, mad(f, dz, v128.load(jCluster, 32)), 32);
      fx = mad(f, dx, fx);
      fy = mad(f, dy, fy);
      fz = mad(f, dz, fz);
    }
    const sum = inline.always(laneSums(fx, fy, fz, fz));
    const iAtom = forces + slotOffset(slot);
    subtractFrom(iAtom, f32x4.extract_lane(sum, 0));
    subtractFrom(iAtom + 16, f32x4.extract_lane(sum, 1));
    subtractFrom(iAtom + 32, f32x4.extract_lane(sum, 2));
  }
}

/** The virial as a sum over pairs, for systems too large for `singleSumVirial`. */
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
 * A pair kernel is a function `(argument: usize, withEnergies: bool): void` that adds its F/r to each record of the
 * present batch. This table has two words for each kernel: its handle, and its argument.
 */
export let pairKernels: usize;
export let pairKernelCount: i32;
/** False if the first kernel overwrites the records' forces, which then need no starting value. */
export let startsWithCharges: bool;

/** Runs all pair kernels over the rows of some i-clusters, and adds the forces to this thread's buffer. */
export function sweepPairs(first: i32, last: i32, withVirial: bool, withEnergies: bool): void {
  beginSweep(first, last);
  while (nextBatch(startsWithCharges)) {
    for (let entry = pairKernels; entry < pairKernels + 8 * pairKernelCount; entry += 8) {
      call_indirect<void>(load<u32>(entry), load<usize>(entry, 4), withEnergies);
    }
    accumulateForces();
    if (withVirial && !layout.singleSumVirial) addBatchVirial();
  }
}
