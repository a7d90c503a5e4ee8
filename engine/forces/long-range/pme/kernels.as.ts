// The kernels of PME, and the variables that cpu.ts sets.
export * from './convolve.as';
export { fftLineA, fftLineB } from './fft.as';
export * from './spread.as';
