/** All bonded terms in one dispatch, a thread for each. */

import { between, DeviceTerms } from '../../runtime/gpu/device-terms.js';
import { WIDE } from '../../runtime/gpu/wide.wgsl.js';
import type { Workspace } from '../../runtime/gpu/workspace.js';
import type { DeviceClock, GpuContext, GpuForce } from '../interface/gpu.js';
import type { Bonded } from './index.js';
import type { BondedTerms } from './terms.js';

function clockFor(
  workspace: Workspace,
  terms: DeviceTerms<BondedTerms>,
  timeDependent: readonly BondedTerms[],
): DeviceClock {
  const type = { code: 'struct Clock { time: f32, lastPower: f32, whole: atomic<i32>, fraction: atomic<i32> }' };
  return {
    wgsl: {
      uses: [WIDE],
      writes: [workspace.buffer('clock', 'Clock', 16, type)],
      code: /* wgsl */ `
fn addPower(power: f32) {
  let wide = widen(vec3f(power));
  let before = atomicAdd(&clock.fraction, wide.fraction.x);
  atomicAdd(&clock.whole, wide.whole.x + carry(vec3i(before), wide.fraction).x);
}

fn takePower() -> f32 {
  return narrow(Wide(vec3i(atomicExchange(&clock.whole, 0)), vec3i(atomicExchange(&clock.fraction, 0)))).x;
}`,
    },
    setControls({ restraints }) {
      let at = 0;
      for (const list of timeDependent) {
        terms.setParameters(list, restraints?.subarray(at, at + list.parameters.length) ?? list.parameters);
        at += list.parameters.length;
      }
    },
  };
}

const pointsOf = ({ size, formula }: BondedTerms): string[] =>
  Array.from({ length: size }, (_, k) =>
    formula.absolute ? `positionOf(atomOf(${k}), imageOf(${k}))` : between(0, k),
  );

const keepResult = ({ size, timelines }: BondedTerms): string =>
  [
    `term = Term(${size}, result.value, result.strain, Gradient());`,
    ...Array.from({ length: size }, (_, k) => `term.gradient[${k}] = result.gradient[${k}];`),
    timelines ? 'addPower(result.rate);' : '',
  ].join('\n    ');

export function create({ lists: all }: Bonded, { workspace, atoms, sums, slotOf }: GpuContext): GpuForce {
  const lists = all.filter(({ count }) => count > 0);
  if (lists.length === 0) return {};
  const terms = new DeviceTerms(workspace, lists, ({ name }) => slotOf(name));
  const timeDependent = lists.filter(({ timelines }) => timelines);
  const clock = timeDependent.length > 0 ? clockFor(workspace, terms, timeDependent) : undefined;
  const stage = sums.stage({
    name: 'bonded forces',
    threads: terms.threads,
    uses: [atoms.geometry, sums.adding, terms.wgsl, ...(clock ? [clock.wgsl] : [])],
    code: /* wgsl */ `
alias Gradient = array<vec3f, ${Math.max(...lists.map(({ size }) => size))}>;
struct Term { size: u32, energy: f32, strain: mat3x3f, gradient: Gradient }

fn main(thread: u32, group: u32, lane: u32) {
  var term: Term;
  ${terms.choose(pointsOf, keepResult)}
  for (var k = 0u; k < term.size; k++) { addForce(atomOf(k), -term.gradient[k]); }
  if (needsVirial()) { addVirial(thread, term.strain * -1); }
  if (needsEnergies()) { addEnergy(thread, slot, term.energy); }
}`,
  });
  return { stages: [stage], clock };
}
