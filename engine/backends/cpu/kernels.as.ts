// The entry of the WebAssembly module: everything that the drivers can set or call.

export { speciesCount } from '../../forces/common/cubics.as';
export * from '../../forces/eam/kernels.as';
export * from '../../forces/generalized-born/kernels.as';
export * from '../../forces/lennard-jones-coulomb/kernels.as';
export * from '../../forces/long-range/pme/convolve.as';
export { fftLineA, fftLineB } from '../../forces/long-range/pme/fft.as';
export * from '../../forces/long-range/pme/spread.as';
export { potentialCount, potentialEnergies, potentials } from '../../forces/tabulated/kernels.as';
export * from '../../integrators/normals.as';
export { boxLevels, buildBoxes } from '../../neighbours/cpu/boxes.as';
export * from '../../neighbours/cpu/clusters.as';
export * from '../../neighbours/cpu/rows.as';
export * from '../../neighbours/cpu/search.as';
export * from '../../neighbours/cpu/sort.as';
export { allocateRecords, laneLimits } from '../../neighbours/cpu/sweep.as';
export { arena, syncArena } from '../../runtime/cpu/arena.as';
export { atomCount, cell, forces, inverseCell, periodic, positions } from '../../runtime/cpu/frame.as';
export { pinScratch } from '../../runtime/cpu/vector.as';
