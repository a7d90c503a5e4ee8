// Compiles the AssemblyScript kernels into dist, with and without the fused multiply-add of relaxed SIMD.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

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

const VARIANTS = { unfused: 'simd,threads', fused: 'simd,threads,relaxed-simd' };

/** The compiler is synchronous, so each variant runs this script in a worker of its own. */
async function compileInWorker([name, features]) {
  const outFile = `dist/engine/runtime/cpu/kernels-${name}.wasm`;
  const options = [...common, '--enable', features, '--outFile', outFile, ...process.argv.slice(2)];
  const [result] = await once(new Worker(new URL(import.meta.url), { workerData: options }), 'message');
  return result;
}

if (isMainThread) {
  const results = await Promise.all(Object.entries(VARIANTS).map(compileInWorker));
  // The variants share their source, so their diagnostics are usually the same.
  for (const diagnostics of new Set(results.map((result) => result.diagnostics))) process.stderr.write(diagnostics);
  if (results.some(({ failed }) => failed)) process.exitCode = 1;
} else {
  const { default: asc } = await import('assemblyscript/asc');
  const { error, stderr } = await asc.main(workerData);
  parentPort.postMessage({ failed: Boolean(error), diagnostics: stderr.toString() });
}
