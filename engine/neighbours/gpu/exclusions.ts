import type { Tuples } from '../../core/tuples.js';
import type { DeviceContext } from '../../runtime/gpu/accumulators.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import { excludedPartners } from '../reference/partners.js';

/**
 * Uploads the excluded pairs, and returns WGSL for `isExcluded`. The buffer starts with a header for each atom: the
 * start and end of its entries, and its lowest and highest excluded atom. An entry is an excluded atom and its periodic
 * image. Each pair is stored for both of its atoms, and each atom's entries are sorted.
 */
export function deviceExclusions({ compute, atoms }: DeviceContext, pairs: Tuples): Wgsl {
  const partners: number[][][] = Array.from({ length: atoms.count }, () => []);
  excludedPartners(pairs, atoms.count).forEach(({ entries, end }, i) => {
    for (let k = 0; k < end; k += 4) {
      const [j, na, nb, nc] = entries.subarray(k, k + 4);
      partners[i].push([j, na, nb, nc]);
      partners[j].push([i, -na, -nb, -nc]);
    }
  });
  const words = new Int32Array(4 * partners.reduce((sum, list) => sum + list.length, atoms.count));
  let next = atoms.count;
  partners.forEach((list, i) => {
    list.sort((p, q) => p[0] - q[0] || p[1] - q[1] || p[2] - q[2] || p[3] - q[3]);
    words.set([next, next + list.length, list.at(0)?.[0] ?? 0, list.at(-1)?.[0] ?? -1], 4 * i);
    for (const entry of list) words.set(entry, 4 * next++);
  });
  return {
    reads: [compute.buffer('exclusions', 'array<vec4i>', words)],
    code: /* wgsl */ `
// Binary search of one atom's entries, given its header. The weights 8, 4, 2, 1 make the comparison lexicographic.
fn isExcluded(header: vec4i, j: u32, image: vec3i) -> bool {
  var low = header.x;
  var high = select(low, header.y, i32(j) >= header.z && i32(j) <= header.w);
  while (low < high) {
    let middle = (low + high) >> 1;
    let order = dot(sign(vec4i(i32(j), image) - exclusions[middle]), vec4i(8, 4, 2, 1));
    if (order == 0) { return true; }
    if (order < 0) { high = middle; } else { low = middle + 1; }
  }
  return false;
}`,
  };
}
