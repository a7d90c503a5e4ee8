// The entry of the WebAssembly module: everything that the drivers can set or call.

export * from '../../forces/eam/simd.as';
export * from '../../forces/generalized-born/simd.as';
export * from '../../forces/lennard-jones-coulomb/simd.as';
export * from '../../forces/pme/convolve.as';
export { fftLineA, fftLineB } from '../../forces/pme/fft.as';
export * from '../../forces/pme/spread.as';
export { speciesCount } from '../../forces/tabulated/cubics.as';
export { potentialCount, potentialEnergies, potentials } from '../../forces/tabulated/simd.as';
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
