/**
 * An i-PI client that can misbehave. Each atom sits in the well U = ½·Σ r², in atomic units, so the force is −r.
 * As a program: node ipi-client.js PATH [FAULT AT]
 */
import { once } from 'node:events';
import { connect } from 'node:net';
import { fileURLToPath } from 'node:url';

export const IPI_CLIENT = fileURLToPath(import.meta.url);

const header = (text) => Buffer.from(text.padEnd(12));
const doubles = (values) => Buffer.from(Float64Array.from(values).buffer);
const integer = (value) => Buffer.from(Int32Array.of(value).buffer);

/**
 * Serves until told to exit, and resolves to the message headers and the configurations that it received. At force
 * request `at`, from 0, it shows its `fault`: 'dies', 'stalls', 'nonsense', 'count' or 'nan'; or it waits for `fault()`.
 */
export async function serve(address, { fault, at = 0, stress = true, trickle = false, lacks = 0 } = {}) {
  let socket;
  for (let tries = 0; !socket; tries++) {
    const attempt = connect(address);
    socket = await once(attempt, 'connect').then(
      () => attempt,
      (error) => (tries < 200 ? new Promise((retry) => setTimeout(retry, 10)) : Promise.reject(error)),
    );
  }
  const chunks = socket[Symbol.asyncIterator]();
  let unread = Buffer.alloc(0);
  async function read(bytes) {
    while (unread.length < bytes) {
      const { value } = await chunks.next().catch(() => ({}));
      if (!value) return undefined;
      unread = Buffer.concat([unread, value]);
    }
    const wanted = new Uint8Array(unread.subarray(0, bytes));
    unread = unread.subarray(bytes);
    return Buffer.from(wanted.buffer);
  }
  const numbers = async (count) => new Float64Array((await read(8 * count)).buffer);
  async function write(...parts) {
    const all = Buffer.concat(parts);
    for (let n = 0, size = trickle ? 5 : all.length; n < all.length; n += size) {
      socket.write(all.subarray(n, n + size));
      if (trickle) await new Promise(setImmediate);
    }
  }

  const seen = { words: [], frames: [] };
  let status = 'NEEDINIT';
  for (let message = await read(12); message; message = await read(12)) {
    const request = String(message).trim();
    seen.words.push(request);
    const faulty = (kind) => fault === kind && seen.frames.length === at + 1;
    if (request === 'EXIT' || faulty('dies')) break;
    if (request === 'STATUS' && !faulty('stalls')) await write(header(faulty('nonsense') ? 'HELLO' : status));
    if (request === 'INIT') {
      await read((await read(8)).readInt32LE(4));
      status = 'READY';
    }
    if (request === 'POSDATA') {
      const [h, inverse] = [await numbers(9), await numbers(9)];
      seen.frames.push({ h, inverse, positions: await numbers(3 * (await read(4)).readInt32LE()) });
      if (typeof fault === 'function' && faulty(fault)) await fault();
      status = 'HAVEDATA';
    }
    if (request === 'GETFORCE') {
      const r = seen.frames.at(-1).positions;
      const virial = new Float64Array(9);
      for (let n = 0; stress && n < 3 * r.length; n++) {
        const atom = 3 * Math.floor(n / 9);
        virial[n % 9] -= r[atom + (Math.floor(n / 3) % 3)] * r[atom + (n % 3)];
      }
      await write(
        header('FORCEREADY'),
        doubles([faulty('nan') ? Number.NaN : r.reduce((sum, x) => sum + 0.5 * x * x, 0)]),
        integer(r.length / 3 - (faulty('count') ? 1 : 0)),
        doubles(r.map((x, n) => (n < r.length - 3 * lacks ? -x : 0))),
        doubles(virial),
        integer(2),
        Buffer.from('{}'),
      );
      status = 'NEEDINIT';
    }
  }
  socket.destroy();
  return seen;
}

if (process.argv[1] === IPI_CLIENT) {
  const [path, fault, at = 0, ...others] = process.argv.slice(2);
  console.log(`pid ${process.pid} ${others}`);
  if (fault === 'stalls') setInterval(() => {}, 1000);
  await serve({ path }, { fault, at: Number(at) });
  if (fault === 'dies') {
    console.error('SCF did not converge');
    process.exitCode = 3;
  }
}
