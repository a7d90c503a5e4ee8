/**
 * Virtual sites on the GPU, with a thread for each: one kernel places them, and one spreads their forces onto the atoms
 * that define them. sites.ts has the formulas.
 */

import type { Terms } from '../../formulas/javascript.js';
import { READ_AND_CLEAR } from '../../runtime/gpu/accumulators.js';
import { DeviceTerms, separationCode } from '../../runtime/gpu/device-terms.js';
import type { GpuContext, GpuForce } from '../interface/gpu.js';
import type { VirtualSiteLists } from './index.js';

/** The indices within a term of the atoms that define the site's frame. Index 0 is the site, and 1 its parent. */
const frameAtoms = ({ size }: Terms): number[] => Array.from({ length: size - 2 }, (_, n) => n + 2);

/** WGSL for the formula's points: the force on the site, and then the frame's atoms relative to the parent. */
const pointsCode = (force: string) => (list: Terms) => [
  force,
  'vec3f()',
  ...frameAtoms(list).map((k) => separationCode(1, k)),
];

const PLACE = /* wgsl */ `let parent = fractional(atomOf(1));
    place(atomOf(0), plus(Fixed64(parent.whole + imageOf(1), parent.fraction), toFixed64(systems[0].inverse * result.gradient[0])));`;

function spreadCode(list: Terms): string {
  const moments = frameAtoms(list).map((k) => `outer(points[${k}], result.gradient[${k}])`);
  return /* wgsl */ `addForce(atomOf(1), points[0] + result.gradient[1]);
    ${frameAtoms(list)
      .map((k) => `addForce(atomOf(${k}), result.gradient[${k}]);`)
      .join('\n    ')}
    virial = ${moments.join(' + ')} - outer(result.gradient[0], points[0]);`;
}

export function create({ lists }: VirtualSiteLists, { compute, atoms, accumulators }: GpuContext): GpuForce {
  const terms = new DeviceTerms(compute, lists);
  return {
    updatePositions: compute.kernel({
      name: 'place virtual sites',
      threads: terms.threads,
      uses: [atoms.motion, terms.wgsl],
      code: /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  ${terms.evaluationCode(pointsCode('vec3f()'), () => PLACE)}
}`,
    }),
    afterPairs: accumulators.stage({
      name: 'spread forces of virtual sites',
      threads: terms.threads,
      uses: [atoms.geometry, accumulators.wgsl, READ_AND_CLEAR, terms.wgsl],
      code: /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  var virial: mat3x3f;
  ${terms.evaluationCode(pointsCode('readAndClearForce(atomOf(0))'), spreadCode)}
  if (needsVirial()) { addVirial(thread, virial); }
}`,
    }),
  };
}
