// The kernels of the neighbour list and of the pair sweep, and the variables that pair-list.ts sets.
export { boxLevels, buildBoxes } from './boxes.as';
export * from './clusters.as';
export * from './rows.as';
export * from './search.as';
export * from './sort.as';
export {
  allocateRecords,
  maskedCutoffs,
  pairKernelCount,
  pairKernels,
  startsWithCharges,
  sweepPairs,
} from './sweep.as';
