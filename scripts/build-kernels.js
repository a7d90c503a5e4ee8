// Compiles the AssemblyScript kernels into dist, with and without the fused multiply-add of relaxed SIMD.
import { readdirSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import asc from 'assemblyscript/asc';

const root = fileURLToPath(new URL('..', import.meta.url));
// Every kernels.as.ts is an entry, so a force's kernels need no registration.
const entries = readdirSync(join(root, 'engine'), { recursive: true })
  .filter((path) => basename(path) === 'kernels.as.ts')
  .map((path) => join('engine', path).replaceAll(sep, '/'))
  .sort();

const common = [
  [...entries, '--baseDir', root],
  [
    '-O3',
    '--noAssert',
    '--runtime',
    'stub',
    '--use',
    'abort=',
    ...['112', '201', '235'].flatMap((code) => ['--disableWarning', code]),
  ],
  // The pair sweep calls the forces' kernels through the table.
  ['--importTable'],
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
