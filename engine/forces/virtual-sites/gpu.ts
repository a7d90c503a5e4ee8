/** The two steps of sites.ts on the device, with a thread for each site. */

import type { Terms } from '../../formulas/javascript.js';
import { DeviceTerms, separationCode } from '../../runtime/gpu/device-terms.js';
import { TAKING } from '../../runtime/gpu/sums.js';
import type { GpuContext, GpuForce } from '../interface/gpu.js';
import type { VirtualSiteLists } from './index.js';

/** The members of a frame after the site, which is member 0, and the parent. */
const armsOf = ({ size }: Terms): number[] => Array.from({ length: size - 2 }, (_, n) => n + 2);

const pointsWith = (force: string) => (list: Terms) => [
  force,
  'vec3f()',
  ...armsOf(list).map((k) => separationCode(1, k)),
];

const PLACE = /* wgsl */ `let parent = fractional(atomOf(1));
    place(atomOf(0), plus(Fixed64(parent.whole + imageOf(1), parent.fraction), toFixed64(systems[0].inverse * result.gradient[0])));`;

function spreadCode(list: Terms): string {
  const moments = armsOf(list).map((k) => `outer(points[${k}], result.gradient[${k}])`);
  return /* wgsl */ `addForce(atomOf(1), points[0] + result.gradient[1]);
    ${armsOf(list)
      .map((k) => `addForce(atomOf(${k}), result.gradient[${k}]);`)
      .join('\n    ')}
    virial = ${moments.join(' + ')} - outer(result.gradient[0], points[0]);`;
}

export function create({ lists }: VirtualSiteLists, { compute, atoms, sums }: GpuContext): GpuForce {
  const terms = new DeviceTerms(compute, lists);
  return {
    updatePositions: compute.kernel({
      name: 'place virtual sites',
      threads: terms.threads,
      uses: [atoms.motion, terms.wgsl],
      code: /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  ${terms.evaluationCode(pointsWith('vec3f()'), () => PLACE)}
}`,
    }),
    afterPairs: sums.stage({
      name: 'spread forces of virtual sites',
      threads: terms.threads,
      uses: [atoms.geometry, sums.adding, TAKING, terms.wgsl],
      code: /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  var virial: mat3x3f;
  ${terms.evaluationCode(pointsWith('takeForce(atomOf(0))'), spreadCode)}
  if (needsVirial()) { addVirial(thread, virial); }
}`,
    }),
  };
}
