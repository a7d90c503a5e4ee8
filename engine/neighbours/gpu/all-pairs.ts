/**
 * The all-pairs kernel, for open systems without a neighbour list. A thread sums the pairs of one atom i with a slice
 * of the atoms j, which its workgroup loads into workgroup memory a tile at a time.
 */

import type { DeviceContext, ForceStage } from '../../runtime/gpu/accumulators.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';

/** The number of atoms j in a slice. Slicing bounds each thread's work, however large the system. */
export const SLICE_SIZE = 512;

/** One thread for each atom and slice, with the atoms padded to whole workgroups. */
export function allPairsThreadCount({ compute, atoms }: DeviceContext): number {
  const { workgroupSize } = compute.tuning;
  return Math.ceil(atoms.count / workgroupSize) * workgroupSize * Math.ceil(atoms.count / SLICE_SIZE);
}

const ALL_PAIRS_KERNEL = /* wgsl */ `
struct TileAtom { position: Fixed64, parameters: vec2f }
var<workgroup> tile: array<TileAtom, WORKGROUP_SIZE>;

fn main(thread: u32, group: u32, lane: u32) {
  let count = accumulatorLayout.atoms;
  let blocks = (count + WORKGROUP_SIZE - 1) / WORKGROUP_SIZE;
  let sliceStart = group / blocks * ${SLICE_SIZE};
  let sliceEnd = min(sliceStart + ${SLICE_SIZE}, count);
  let i = group % blocks * WORKGROUP_SIZE + lane;
  // Threads beyond the last atom still help to load the tiles.
  let atom = min(i, count - 1);
  let cell = systems[0].cell;
  let settings = pairs[0];
  let positionI = fractional(atom);
  let parametersI = parametersOf(atom);
  let excluded = exclusions[atom];
  var total: PairSums;
  for (var tileStart = sliceStart; tileStart < sliceEnd; tileStart += WORKGROUP_SIZE) {
    let loaded = min(tileStart + lane, count - 1);
    tile[lane] = TileAtom(fractional(loaded), parametersOf(loaded));
    workgroupBarrier();
    let tileSize = select(0, min(WORKGROUP_SIZE, sliceEnd - tileStart), i < count);
    for (var k = 0u; k < tileSize; k++) {
      let d = cell * toFloat(minus(tile[k].position, positionI));
      let r2 = dot(d, d);
      if (r2 >= settings.squaredCutoff || tileStart + k == i || isExcluded(excluded, tileStart + k, vec3i())) { continue; }
      // The order of the pairs is fixed, so floating-point sums are reproducible.
      let pair = interact(settings, r2, parametersI, tile[k].parameters);
      let force = pair.forceOverR * d;
      total.force -= force;
      total.diagonal += force * d;
      total.offDiagonal += force * d.yzx;
      total.energy += pair.energy;
      total.magnitude += magnitudeBound(pair, r2);
    }
    workgroupBarrier();
  }
  if (i < count) { storePairSums(i, total); }
}`;

export function allPairsStage(context: DeviceContext, interaction: Wgsl, exclusions: Wgsl): ForceStage {
  const { atoms, accumulators } = context;
  return accumulators.stage({
    name: 'all pairs',
    threads: allPairsThreadCount(context),
    uses: [atoms.geometry, interaction, exclusions],
    code: ALL_PAIRS_KERNEL,
  });
}
