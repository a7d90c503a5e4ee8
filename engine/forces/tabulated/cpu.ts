/** Sets up the pair kernel of kernels.as.ts. */
import { tailTerms } from '../common/tail.js';
import type { CpuContext, CpuForce } from '../interface/cpu.js';
import type { PairPotential } from './index.js';
import { MIN_SQUARED_DISTANCE, tabulate } from './table.js';

export function create({ name, species, curves, tail }: PairPotential, context: CpuContext): CpuForce {
  const { heap } = context;
  const { cubics, length, shift, squaredCutoff } = context.once(() => tabulate(curves));
  // The kernel's `PairTable`. Each thread has its own, since it holds the address of that thread's energy.
  const table = heap.privateIntegers(6);
  table.set([heap.floats(cubics), 16 * length, shift, context.energyAddress(name)]);
  heap.view(Float32Array, table.byteOffset, table.length).set([squaredCutoff, MIN_SQUARED_DISTANCE], 4);
  return {
    pairSweep: { kernel: 'addTabulatedPotential', argument: table.byteOffset, species },
    constants: tailTerms(name, tail),
  };
}
