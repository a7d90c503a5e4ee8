// The embedded-atom method of reference.ts. A first sweep adds up densities, in the spare vector of the clusters' forces.
// Each atom's F′ then goes into the spare vector of the clusters' points, where the sweep for the forces finds it.

import {
  firstGhosts,
  ghostAt,
  laneOf,
  layout,
  memberCount,
  nextImage,
  speciesCount,
} from '../../neighbours/cpu/clusters.as';
import { forcesOf, rank } from '../../neighbours/cpu/rows.as';
import {
  batchFirst,
  batchLast,
  beginSweep,
  FORCE,
  measureBatch,
  OTHER,
  RECORD_BYTES,
  records,
  recordsEndOf,
  SQUARE,
} from '../../neighbours/cpu/sweep.as';
import { atomCount, int } from '../../runtime/cpu/frame.as';
import { add, addTo, mad, mul, pinned, ROUNDER, splat, sub, sumOf, zero } from '../../runtime/cpu/vector.as';
import { cubicsAt, offsetOfPair, speciesOfOthers, speciesOfSlot } from '../common/cubics.as';

/** The fields of `EamCubics`. */
export let eamCubics: usize;
export let eamLength: i32;
export let eamPerLength: f32;
export let eamSquaredCutoff: f32;
/** This member's double. */
export let eamEnergy: usize;
/** For each species, the doubles of a `Spline` of F. All have one step and one number of pieces. */
export let embeddingPieces: usize;
export let embeddingLength: i32;
export let embeddingStep: f64;

const SPARE = 48;
/** The offset of φ from f. */
const PHI = 16;

const DENSITIES = 0;
const FORCES = 1;
const ENERGY = 2;

/** Adds the batch's densities or forces, or returns its Σφ. `alone` promises that there is one species. */
function sweepEam(alone: bool, job: i32): v128 {
  const limit = pinned(splat(eamSquaredCutoff));
  const perLength = pinned(splat(eamPerLength));
  // The middle of the last interval, which is zero.
  const beyond = pinned(splat(f32(eamLength) - 0.5));
  const half = pinned(splat(0.5));
  const rounder = pinned(splat(ROUNDER));
  const cubics = pinned(i32x4.splat(eamCubics as i32));
  const stride = pinned(i32x4.splat(32 * eamLength));
  const factor = pinned(splat(-eamPerLength * eamPerLength));
  const spares = (job === DENSITIES ? forcesOf(rank) : layout.points) + SPARE;
  let sum = zero();
  for (let slot = batchFirst, record = records; slot < batchLast; slot++) {
    const own = spares + laneOf(slot);
    const mine = v128.load32_splat(own);
    if (job === DENSITIES) sum = zero();
    for (const end = recordsEndOf(slot); record < end; record += RECORD_BYTES) {
      const square = v128.load(record, SQUARE);
      const x = v128.bitselect(mul(f32x4.sqrt(square), perLength), beyond, f32x4.lt(square, limit));
      const knot = add(sub(x, half), rounder);
      const t = sub(x, sub(knot, rounder));
      let from = i32x4.add(cubics, i32x4.shl(i32x4.sub(knot, rounder), 5));
      let to = from;
      if (!alone) {
        from = i32x4.add(from, offsetOfPair(speciesOfSlot(slot), speciesOfOthers(record), stride));
        to = i32x4.add(to, offsetOfPair(speciesOfOthers(record), speciesOfSlot(slot), stride));
      }
      if (job === ENERGY) {
        sum = add(sum, inline.always(cubicsAt(from, PHI, t, false)));
        continue;
      }
      const other = spares + load<usize>(record, OTHER);
      const given = inline.always(cubicsAt(from, 0, t, job === FORCES));
      const received = alone ? given : inline.always(cubicsAt(to, 0, t, job === FORCES));
      if (job === DENSITIES) {
        addTo(other, given);
        sum = add(sum, received);
      } else {
        const slope = mad(mine, received, mad(v128.load(other), given, inline.always(cubicsAt(from, PHI, t, true))));
        v128.store(record, mad(slope, f32x4.div(factor, x), v128.load(record, FORCE)), FORCE);
      }
    }
    if (job === DENSITIES) store<f32>(own, load<f32>(own) + (sumOf(sum) as f32));
  }
  return sum;
}

/** Adds up what the rows of some clusters give. */
export function addDensities(first: i32, last: i32): void {
  beginSweep(first, last);
  while (measureBatch(false)) {
    if (speciesCount === 1) inline.always(sweepEam(true, DENSITIES));
    else inline.always(sweepEam(false, DENSITIES));
  }
}

/** A pair kernel, as sweep.as.ts defines one. */
export function addEamForces(_argument: usize, withEnergy: bool): void {
  if (speciesCount === 1) inline.always(sweepEam(true, FORCES));
  else inline.always(sweepEam(false, FORCES));
  if (withEnergy) store<f64>(eamEnergy, load<f64>(eamEnergy) + sumOf(inline.always(sweepEam(false, ENERGY))));
}

/** Gives some real clusters and their ghosts their F′, once all densities are in. The energy starts as the sum of their F. */
export function embedClusters(first: i32, last: i32): void {
  const perDensity = 1 / embeddingStep;
  let energy: f64 = 0;
  for (let cluster = first; cluster < last; cluster++) {
    let density = zero();
    let image = cluster;
    do {
      for (let member = 0; member < memberCount; member++)
        density = add(density, v128.load(forcesOf(member) + 64 * image, SPARE));
      image = nextImage(cluster, image);
    } while (image);
    const own = layout.points + 64 * cluster + SPARE;
    v128.store(own, density);
    for (let slot = 4 * cluster; slot < min(4 * cluster + 4, atomCount); slot++) {
      const x = (load<f32>(own + 4 * (slot & 3)) as f64) * perDensity;
      const piece = max(0, min(x as i32, embeddingLength - 1));
      const t = x - piece;
      const c = embeddingPieces + 32 * (int(layout.species, slot) * embeddingLength + piece);
      energy += load<f64>(c) + t * (load<f64>(c, 8) + t * (load<f64>(c, 16) + t * load<f64>(c, 24)));
      const slope = load<f64>(c, 8) + t * (2 * load<f64>(c, 16) + 3 * t * load<f64>(c, 24));
      store<f32>(own + 4 * (slot & 3), (slope * perDensity) as f32);
    }
    for (let ghost = int(firstGhosts, cluster); ghost; ghost = ghostAt(ghost).next) {
      v128.store(layout.points + 64 * ghost, v128.load(own), SPARE);
    }
  }
  store<f64>(eamEnergy, energy);
}
