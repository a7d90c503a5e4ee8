// Compiles the AssemblyScript kernels into dist, with and without the fused multiply-add of relaxed SIMD.
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const common = [
  ['engine/backends/cpu/kernels.as.ts', '--baseDir', fileURLToPath(new URL('..', import.meta.url))],
  [
    '-O3',
    '--noAssert',
    '--runtime',
    'stub',
    '--use',
    'abort=',
    ...['112', '201', '235'].flatMap((code) => ['--disableWarning', code]),
  ],
  ['--importMemory', '--noExportMemory', '--sharedMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
].flat();

for (const [name, features] of [
  ['plain', 'simd,threads'],
  ['fused', 'simd,threads,relaxed-simd'],
]) {
  const options = [...common, '--enable', features, '--outFile', `dist/engine/runtime/cpu/kernels-${name}.wasm`];
  const { error } = await asc.main([...options, ...process.argv.slice(2)], { stderr: process.stderr });
  if (error) process.exit(1);
}
