/** Sets up the pair kernel of kernels.as.ts. */

import { COULOMB } from '../../math/constants.js';
import { tailTerms } from '../common/tail.js';
import type { CpuContext, CpuForce } from '../interface/cpu.js';
import { longRangeMethodOf } from '../long-range/index.js';
import type { LennardJonesCoulomb } from './index.js';
import { activeTypes } from './lennard-jones.js';

/** The kernel has an unrolled loop for an Ewald correction polynomial of this degree, which is the most common. */
const UNROLLED_DEGREE = 8;
/** The bytes of one entry of the kernel's table: 12 c₁₂ and −6 c₆. */
const ENTRY_BYTES = 8;

export async function create({ lennardJones, coulomb }: LennardJonesCoulomb, context: CpuContext): Promise<CpuForce> {
  const { atomCount, heap, kernels } = context;
  const { cutoff } = context.pairList();
  const longRange = coulomb && (await (await longRangeMethodOf(coulomb).cpu()).create(coulomb, context));
  // The kernel numbers the types that have any Lennard-Jones interaction from 1, and merges all others into type 0. It
  // takes each type as the byte offset of its column in the table.
  const active = activeTypes(lennardJones);
  const ljTypeCount = active.length + 1;
  const ljTypeOf = new Map(active.map((type, k) => [type, ENTRY_BYTES * (k + 1)]));
  const ljTypes = lennardJones?.types.map((type) => ljTypeOf.get(type) ?? 0) ?? new Int32Array(atomCount);
  const singleLjType = ljTypes.every((ljType) => ljType === ENTRY_BYTES);
  const coulombCutoff = coulomb?.cutoff ?? cutoff;
  const screening = longRange?.screening;
  const { force, energy } = screening ?? { force: new Float64Array(UNROLLED_DEGREE + 1), energy: new Float64Array(1) };
  const switchEnd = lennardJones?.cutoff ?? cutoff;
  const switchStart = lennardJones?.switchDistance ?? switchEnd;
  const midpoint = screening ? coulombCutoff ** 2 / 2 : 1;
  kernels.set({
    lennardJonesTable: heap.table(Float32Array, 2 * ljTypeCount ** 2, (table) => {
      for (let n = 0; lennardJones && n < active.length ** 2; n++) {
        const [a, b] = [Math.floor(n / active.length), n % active.length];
        const pair = active[a] * lennardJones.typeCount + active[b];
        table.set([12 * lennardJones.c12[pair], -6 * lennardJones.c6[pair]], 2 * ((a + 1) * ljTypeCount + b + 1));
      }
    }),
    ljTypeCount,
    singleLjType: Number(singleLjType),
    charged: Number(coulomb !== undefined),
    switchStart,
    switchWidth: switchStart < switchEnd && switchEnd < Infinity ? switchEnd - switchStart : 0,
    ljSquaredCutoff: switchEnd < cutoff ? switchEnd ** 2 : 0,
    pairConstants: heap.floats([COULOMB, screening ? 2 / coulombCutoff ** 2 : 0, coulombCutoff ** 2]),
    screeningForce: heap.floats(force),
    screeningForceDegree: force.length - 1,
    unrolledScreeningForce: heap.floats([...force.map((c, n) => c / midpoint ** n), midpoint]),
    screeningEnergy: heap.floats(energy),
    screeningEnergyDegree: energy.length - 1,
    lennardJonesEnergy: lennardJones ? context.energyAddress('lennardJones') : heap.privateBytes(8),
    coulombEnergy: coulomb ? context.energyAddress('coulomb') : 0,
  });
  return {
    ...longRange,
    pairSweep: {
      kernel: 'addLennardJonesCoulomb',
      charges: coulomb?.charges,
      ljTypes,
      cutoffWithoutLj: coulombCutoff,
      overwritesForces: singleLjType && !coulomb,
    },
    constants: [...tailTerms('lennardJones', lennardJones?.tail), ...(longRange?.constants ?? [])],
  };
}
