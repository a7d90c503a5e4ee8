/** The platform on Node.js. */
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { constants } from 'node:buffer';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism, totalmem } from 'node:os';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { inspect, isDeepStrictEqual } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Assets, AsyncContext, Codecs, Platform, Runtime, Tasks } from '../interface.js';
import { files } from './files.js';
import { gpu } from './gpu/index.js';
import { threads } from './threads.js';

const require = createRequire(import.meta.url);

const assets: Assets = {
  locate: (specifier) => require.resolve(specifier),
  read: (asset) => readFileSync(typeof asset === 'string' ? require.resolve(asset) : asset),
  require,
};

const codecs: Codecs = {
  sha256(data) {
    const hash = createHash('sha256');
    for (const piece of typeof data === 'string' || data instanceof Uint8Array ? [data] : data) hash.update(piece);
    return hash.digest();
  },
  gzip: (data) => gzipSync(data),
  gunzip: (bytes, maxOutputLength) => gunzipSync(bytes, { maxOutputLength }),
  decodeLatin1(bytes, start, end) {
    const buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    return buffer.toString('latin1', start, end);
  },
};

const tasks: Tasks = {
  yieldToEventLoop: () => setImmediate(),
  createContext<T>(): AsyncContext<T> {
    const storage = new AsyncLocalStorage<T>();
    return { get: () => storage.getStore(), run: (value, work) => storage.run(value, work) };
  },
  bindContext: (action) => AsyncResource.bind(action),
};

const runtime: Runtime = {
  version: process.versions.node,
  executable: process.execPath,
  maxStringLength: constants.MAX_STRING_LENGTH,
  cores: availableParallelism,
  memory: () => Math.min(totalmem(), process.constrainedMemory() || Infinity),
  environmentVariable: (name) => process.env[name],
  terminal: () => process.stderr,
  enableRelaxedSimd() {
    // Later versions have it by default.
    if (process.versions.node.startsWith('20.')) setFlagsFromString('--experimental-wasm-relaxed-simd');
  },
};

export const implementation: Platform = {
  files,
  paths: { basename, dirname, extname, join, resolve, fromUrl: fileURLToPath },
  assets,
  codecs,
  threads,
  tasks,
  values: { deepEqual: isDeepStrictEqual, inspect },
  runtime,
  gpu,
};
