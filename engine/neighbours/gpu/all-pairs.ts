/** The sum over all pairs of an open system, in one dispatch. A workgroup's atoms share tiles of partners in its memory. */
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { DeviceContext, Stage } from '../../runtime/gpu/sums.js';

/** The partners that one workgroup takes. It keeps each thread's work bounded, however large the system. */
export const SLICE = 512;

/** A thread for each atom, in whole workgroups, and each slice. */
export function slicedThreads({ compute, atoms }: DeviceContext): number {
  const { workgroupSize } = compute.tuning;
  return Math.ceil(atoms.count / workgroupSize) * workgroupSize * Math.ceil(atoms.count / SLICE);
}

const SUM = /* wgsl */ `
struct Partner { position: Fixed64, parameters: vec2f }
var<workgroup> tile: array<Partner, WORKGROUP_SIZE>;

fn main(thread: u32, group: u32, lane: u32) {
  let count = tally.atoms;
  let blocks = (count + WORKGROUP_SIZE - 1) / WORKGROUP_SIZE;
  let first = group / blocks * ${SLICE};
  let end = min(first + ${SLICE}, count);
  let i = group % blocks * WORKGROUP_SIZE + lane;
  // Threads beyond the last atom still help to load the tiles.
  let atom = min(i, count - 1);
  let cell = systems[0].cell;
  let settings = pairs[0];
  let own = fractional(atom);
  let mine = parametersOf(atom);
  let excluded = exclusions[atom];
  var total: PairSums;
  for (var corner = first; corner < end; corner += WORKGROUP_SIZE) {
    let loaded = min(corner + lane, count - 1);
    tile[lane] = Partner(fractional(loaded), parametersOf(loaded));
    workgroupBarrier();
    let partners = select(0, min(WORKGROUP_SIZE, end - corner), i < count);
    for (var k = 0u; k < partners; k++) {
      let d = cell * toFloat(minus(tile[k].position, own));
      let r2 = dot(d, d);
      if (r2 >= settings.squaredCutoff || corner + k == i || isExcluded(excluded, corner + k, vec3i())) { continue; }
      // The order is fixed, so floats will do.
      let pair = interact(settings, r2, mine, tile[k].parameters);
      let force = pair.push * d;
      total.force -= force;
      total.diagonal += force * d;
      total.beside += force * d.yzx;
      total.energy += pair.energy;
      total.size += sizeOf(pair, r2);
    }
    workgroupBarrier();
  }
  if (i < count) { depositPairs(i, total); }
}`;

export function tiledPairs(context: DeviceContext, interaction: Wgsl, exclusions: Wgsl): Stage {
  const { atoms, sums } = context;
  return sums.stage({
    name: 'all pairs',
    threads: slicedThreads(context),
    uses: [atoms.geometry, interaction, exclusions],
    code: SUM,
  });
}
