/** Sets up the pair kernel of kernels.as.ts. */

import { COULOMB } from '../../math/constants.js';
import { tailTerms } from '../common/tail.js';
import type { CpuContext, CpuForce } from '../interface/cpu.js';
import { longRangeMethodOf } from '../long-range/index.js';
import type { LennardJonesCoulomb } from './index.js';
import { activeTypes } from './lennard-jones.js';

/** The kernel has a faster loop for a screening polynomial of this degree. */
const USUAL_DEGREE = 8;
/** The bytes of one entry of the kernel's table: 12 c₁₂ and −6 c₆. */
const ENTRY_BYTES = 8;

export async function create({ lennardJones, coulomb }: LennardJonesCoulomb, context: CpuContext): Promise<CpuForce> {
  const { atomCount, heap, kernels } = context;
  const { cutoff } = context.pairList();
  const longRange = coulomb && (await (await longRangeMethodOf(coulomb).cpu()).create(coulomb, context));
  // The types that have any Lennard-Jones interaction are kinds 1, 2 and so on. All others are kind 0.
  const active = activeTypes(lennardJones);
  const kindCount = active.length + 1;
  const kindOf = new Map(active.map((type, k) => [type, ENTRY_BYTES * (k + 1)]));
  const kinds = lennardJones?.types.map((type) => kindOf.get(type) ?? 0) ?? new Int32Array(atomCount);
  const uniform = kinds.every((kind) => kind === ENTRY_BYTES);
  const coulombCutoff = coulomb?.cutoff ?? cutoff;
  const screening = longRange?.screening;
  const { force, energy } = screening ?? { force: new Float64Array(USUAL_DEGREE + 1), energy: new Float64Array(1) };
  const switchEnd = lennardJones?.cutoff ?? cutoff;
  const switchStart = lennardJones?.switchDistance ?? switchEnd;
  const middle = screening ? coulombCutoff ** 2 / 2 : 1;
  kernels.set({
    lennardJonesTable: heap.table(Float32Array, 2 * kindCount ** 2, (table) => {
      for (let n = 0; lennardJones && n < active.length ** 2; n++) {
        const [a, b] = [Math.floor(n / active.length), n % active.length];
        const pair = active[a] * lennardJones.typeCount + active[b];
        table.set([12 * lennardJones.c12[pair], -6 * lennardJones.c6[pair]], 2 * ((a + 1) * kindCount + b + 1));
      }
    }),
    kindCount,
    uniform: Number(uniform),
    charged: Number(coulomb !== undefined),
    switchStart,
    switchWidth: switchStart < switchEnd && switchEnd < Infinity ? switchEnd - switchStart : 0,
    earlyCutoff: switchEnd < cutoff ? switchEnd ** 2 : 0,
    pairConstants: heap.floats([COULOMB, screening ? 2 / coulombCutoff ** 2 : 0, coulombCutoff ** 2]),
    screeningForce: heap.floats(force),
    screeningForceDegree: force.length - 1,
    usualForce: heap.floats([...force.map((c, n) => c / middle ** n), middle]),
    screeningEnergy: heap.floats(energy),
    screeningEnergyDegree: energy.length - 1,
    lennardJonesEnergy: lennardJones ? context.energyAddress('lennardJones') : heap.ownBytes(8),
    coulombEnergy: coulomb ? context.energyAddress('coulomb') : 0,
  });
  return {
    ...longRange,
    pairSweep: {
      kernel: 'addLennardJonesCoulomb',
      charges: coulomb?.charges,
      kinds,
      cutoffOfKindZero: coulombCutoff,
      overwritesForces: uniform && !coulomb,
    },
    constants: [...tailTerms('lennardJones', lennardJones?.tail), ...(longRange?.constants ?? [])],
  };
}
