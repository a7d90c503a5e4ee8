// The embedded-atom method of reference.ts. A first sweep sums the densities ρ, in the scratch vector of the force
// buffers. Each atom's F′(ρ) then goes into the scratch vector of `layout.points`, where the sweep for the forces reads
// it.

import {
  firstGhosts,
  ghostAt,
  layout,
  nextImage,
  slotOffset,
  speciesCount,
  threadCount,
} from '../../neighbours/cpu/clusters.as';
import { forceBufferOf, rank } from '../../neighbours/cpu/rows.as';
import {
  batchFirst,
  batchLast,
  beginSweep,
  FORCE,
  J_OFFSET,
  nextBatch,
  R_SQUARED,
  RECORD_BYTES,
  records,
  recordsEndOf,
} from '../../neighbours/cpu/sweep.as';
import { atomCount, intAt } from '../../runtime/cpu/configuration.as';
import { add, addTo, hoist, mad, mul, ROUNDER, splat, sub, sumOf, zero } from '../../runtime/cpu/vector.as';
import { cubicsAt, offsetOfPair, speciesOfJCluster, speciesOfSlot } from '../common/cubics.as';

/** The fields of `EamCubics`. */
export let eamCubics: usize;
export let eamLength: i32;
export let eamPerLength: f32;
export let eamSquaredCutoff: f32;
/** The address of this thread's energy, a double. */
export let eamEnergy: usize;
/**
 * For each species, the doubles of a `Spline` of the embedding function F. All have the same step and number of pieces.
 */
export let embeddingPieces: usize;
export let embeddingLength: i32;
export let embeddingStep: f64;

/** The offset of a cluster's scratch vector. */
const SCRATCH = 48;
/** The offset of the pair potential's cubic, φ, from the density's, f. */
const PHI = 16;

const DENSITIES = 0;
const FORCES = 1;
const ENERGY = 2;

/**
 * One pass over the batch: adds its densities or its forces, or returns its Σφ. Callers inline it with constants. In
 * the pass for the forces, `densityAtI` and `densityAtJ` are derivatives, f′.
 */
function sweepEam(singleSpecies: bool, pass: i32): v128 {
  const limit = hoist(splat(eamSquaredCutoff));
  const perLength = hoist(splat(eamPerLength));
  // Masked lanes and pairs beyond the cutoff read the middle of the last interval, whose cubics are zero.
  const zeroInterval = hoist(splat(f32(eamLength) - 0.5));
  const half = hoist(splat(0.5));
  const rounder = hoist(splat(ROUNDER));
  const cubics = hoist(i32x4.splat(eamCubics as i32));
  const stride = hoist(i32x4.splat(32 * eamLength));
  const factor = hoist(splat(-eamPerLength * eamPerLength));
  const scratch = (pass === DENSITIES ? forceBufferOf(rank) : layout.points) + SCRATCH;
  let sum = zero();
  for (let slot = batchFirst, record = records; slot < batchLast; slot++) {
    const scratchI = scratch + slotOffset(slot);
    const embeddingSlopeI = v128.load32_splat(scratchI);
    if (pass === DENSITIES) sum = zero();
    for (const end = recordsEndOf(slot); record < end; record += RECORD_BYTES) {
      const square = v128.load(record, R_SQUARED);
      const x = v128.bitselect(mul(f32x4.sqrt(square), perLength), zeroInterval, f32x4.lt(square, limit));
      const knot = add(sub(x, half), rounder);
      const t = sub(x, sub(knot, rounder));
      let splineIJ = i32x4.add(cubics, i32x4.shl(i32x4.sub(knot, rounder), 5));
      let splineJI = splineIJ;
      if (!singleSpecies) {
        splineIJ = i32x4.add(splineIJ, offsetOfPair(speciesOfSlot(slot), speciesOfJCluster(record), stride));
        splineJI = i32x4.add(splineJI, offsetOfPair(speciesOfJCluster(record), speciesOfSlot(slot), stride));
      }
      if (pass === ENERGY) {
        sum = add(sum, inline.always(cubicsAt(splineIJ, PHI, t, false)));
        continue;
      }
      const scratchJ = scratch + load<usize>(record, J_OFFSET);
      const densityAtJ = inline.always(cubicsAt(splineIJ, 0, t, pass === FORCES));
      const densityAtI = singleSpecies ? densityAtJ : inline.always(cubicsAt(splineJI, 0, t, pass === FORCES));
      if (pass === DENSITIES) {
        addTo(scratchJ, densityAtJ);
        sum = add(sum, densityAtI);
      } else {
        const slope = mad(
          embeddingSlopeI,
          densityAtI,
          mad(v128.load(scratchJ), densityAtJ, inline.always(cubicsAt(splineIJ, PHI, t, true))),
        );
        v128.store(record, mad(slope, f32x4.div(factor, x), v128.load(record, FORCE)), FORCE);
      }
    }
    if (pass === DENSITIES) store<f32>(scratchI, load<f32>(scratchI) + (sumOf(sum) as f32));
  }
  return sum;
}

/** Sums the densities from the rows of some i-clusters into this thread's buffer. */
export function addDensities(first: i32, last: i32): void {
  beginSweep(first, last);
  while (nextBatch(false)) {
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

/**
 * Reduces the densities of some real clusters, and stores F′(ρ) for them and their ghosts. It sets the energy to their
 * ΣF(ρ).
 */
export function embedClusters(first: i32, last: i32): void {
  const perDensity = 1 / embeddingStep;
  let energy: f64 = 0;
  for (let cluster = first; cluster < last; cluster++) {
    let density = zero();
    let image = cluster;
    do {
      for (let thread = 0; thread < threadCount; thread++)
        density = add(density, v128.load(forceBufferOf(thread) + 64 * image, SCRATCH));
      image = nextImage(cluster, image);
    } while (image);
    const scratch = layout.points + 64 * cluster + SCRATCH;
    v128.store(scratch, density);
    for (let slot = 4 * cluster; slot < min(4 * cluster + 4, atomCount); slot++) {
      const x = (load<f32>(scratch + 4 * (slot & 3)) as f64) * perDensity;
      const piece = max(0, min(x as i32, embeddingLength - 1));
      const t = x - piece;
      const c = embeddingPieces + 32 * (intAt(layout.species, slot) * embeddingLength + piece);
      energy += load<f64>(c) + t * (load<f64>(c, 8) + t * (load<f64>(c, 16) + t * load<f64>(c, 24)));
      const slope = load<f64>(c, 8) + t * (2 * load<f64>(c, 16) + 3 * t * load<f64>(c, 24));
      store<f32>(scratch + 4 * (slot & 3), (slope * perDensity) as f32);
    }
    for (let ghost = intAt(firstGhosts, cluster); ghost; ghost = ghostAt(ghost).next) {
      v128.store(layout.points + 64 * ghost, v128.load(scratch), SCRATCH);
    }
  }
  store<f64>(eamEnergy, energy);
}
