import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { atoms, bond, evaluate, external, minimize, nvt, simulation } from 'holonom';
import { withHost } from '#dist/dsl/core/host.js';
import { toClientFrame } from '#dist/engine/io/programs/ipi/frame.js';
import { folderWith, runProgram } from '../../../support/command.js';
import { IPI_CLIENT, serve } from '../../../support/ipi-client.js';
import { assertClose, at, cross, dot, fractional, volumeOf } from '../../../support/physics.js';
import { assertAllClose } from '../../../support/structure-files.js';
import { warningsOf } from '../../../support/warnings.js';

// CODATA 2018.
const [BOHR, HARTREE] = [0.529177210903, 627.5094740631];
const STIFFNESS = HARTREE / BOHR ** 2;

const positions = [0.3, 0.1, -0.2, -0.4, 0.5, 0.1, 0.2, -0.6, 0.3];
const SKEW = [
  [7, 2, 1],
  [-1, 8, 2],
  [2, 1, -9],
];
const trio = atoms({ elements: ['C', 'O', 'N'], masses: [1e3, 2e3, 3e3], positions, cell: SKEW });
const ENERGY = 0.5 * STIFFNESS * dot(positions, positions);
const DYNAMICS = { ensemble: nvt({ temperature: 300 }), constraints: [bond(0, 1)], timestep: 0.1, seed: 1 };

const isAlive = (pid) => {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
};

async function assertEnds(pid) {
  for (let tries = 0; tries < 500 && isAlive(pid); tries++) await sleep(10);
  assert.ok(pid > 0 && !isAlive(pid), `process ${pid} is still there`);
}

describe('external({ socket })', () => {
  let path;
  const forces = [];
  const server = (options) => {
    forces.push(external({ socket: path, conservesMomentum: false, timeout: 20, ...options }));
    return forces.at(-1);
  };
  const launched = (args, options) => server({ command: [process.execPath, IPI_CLIENT, path, ...args], ...options });
  beforeEach(() => {
    path = join(folderWith(), 's');
  });
  afterEach(() => {
    for (const force of forces.splice(0)) force.close();
  });

  it('speaks the protocol in atomic units, with the cell as upper-triangular columns, however the bytes arrive', async () => {
    const name = `holonom-${randomUUID()}`;
    const force = server({ socket: name });
    const client = serve({ path: `/tmp/ipi_${name}` }, { trickle: true });
    const { energy, forces, virial } = await evaluate(trio.with(force));
    force.close();
    assertClose(energy, ENERGY, 1e-7);
    assertAllClose(
      forces,
      positions.map((x) => -STIFFNESS * x),
      1e-7,
    );
    const moment = (i, j) => [0, 3, 6].reduce((sum, n) => sum + positions[n + i] * positions[n + j], 0);
    assertAllClose(
      virial,
      virial.map((_, n) => -STIFFNESS * moment(Math.floor(n / 3), n % 3)),
      1e-7,
    );

    const {
      words,
      frames: [{ h, inverse }],
    } = await client;
    assert.deepEqual(words, ['STATUS', 'INIT', 'STATUS', 'POSDATA', 'STATUS', 'GETFORCE', 'EXIT']);
    assert.deepEqual([h[3], h[6], h[7]], [0, 0, 0]);
    assertClose(h[0] * BOHR, Math.hypot(...SKEW[0]), 1e-12);
    assertClose(h[0] * h[1] * BOHR ** 2, dot(SKEW[0], SKEW[1]), 1e-12);
    assertClose(h[0] * inverse[1] + h[1] * inverse[4], 0, 1e-15);
    assert.ok(!existsSync(`/tmp/ipi_${name}`));
  });

  it('rotates any cell without mirroring it, and wraps stray atoms', () => {
    const numbers = (length, max) =>
      fc
        .array(
          fc.integer({ min: -max, max }).map((n) => n / 7),
          { minLength: length, maxLength: length },
        )
        .map((list) => Float64Array.from(list));
    const triple = (r) => dot(at(r, 0), cross(at(r, 1), at(r, 2)));
    const property = fc.property(numbers(9, 70), numbers(9, 700), (cell, positions) => {
      fc.pre(volumeOf(cell) > 10);
      const { configuration: seen, rotateBack } = toClientFrame({ positions, cell }, false);
      assertClose(seen.cell[0] * seen.cell[4] * seen.cell[8], volumeOf(cell), 1e-8);
      assertClose(triple(seen.positions), triple(positions), 1e-6);
      assertAllClose(rotateBack({ energy: 0, forces: seen.positions }).forces, positions, 1e-9);
      const [far, near] = [seen, toClientFrame({ positions, cell }, true).configuration].map((r) =>
        fractional(at(r.positions, 0), seen.cell),
      );
      for (const [k, s] of near.entries())
        assert.ok(Math.abs(s - 0.25) < 0.7501 && Math.abs(Math.sin(Math.PI * (s - far[k]))) < 1e-7);
    });
    fc.assert(property, { seed: 1 });
  });

  it('keeps one client on a port for evaluate, minimize and simulation, and sends no configuration twice', async () => {
    const spare = createServer().listen(0, '127.0.0.1');
    await once(spare, 'listening');
    const { port } = spare.address();
    const force = server({ socket: undefined, port });
    const system = trio.with(force);
    await assert.rejects(evaluate(system), new RegExp(`port ${port} of 127.0.0.1: another program is listening there`));
    await once(spare.close(), 'close');

    const client = serve({ port, host: '127.0.0.1' });
    await evaluate(system);
    const minimum = await minimize(system, { constraints: DYNAMICS.constraints });
    assertClose(minimum.energy, (STIFFNESS * (0.7 ** 2 + 0.4 ** 2 + 0.3 ** 2)) / 4, 1e-6);
    await (await simulation(minimum.system, DYNAMICS)).run({ steps: 3 });
    force.close();
    const frames = (await client).frames.map(({ positions }) => positions.join());
    assert.equal(new Set(frames).size, frames.length);
  });

  it('queues concurrent evaluations, and refuses other atoms', async () => {
    const force = server();
    serve({ path });
    const half = atoms({ elements: trio.elements, positions: positions.map((x) => x / 2) });
    const both = await Promise.all([trio, half].map((system) => evaluate(system.with(force))));
    assertAllClose(
      both.map(({ energy }) => energy),
      [ENERGY, ENERGY / 4],
      1e-7,
    );
    const others = atoms({ elements: ['C', 'N', 'O'], positions });
    await assert.rejects(evaluate(others.with(force)), /differ in number, kind or order/);
  });

  it('says that it waits, and gives up at the timeout', async () => {
    const lines = [];
    const host = { progressBar: () => ({ update: (line) => lines.push(line), close: () => lines.push('closed') }) };
    const waiting = withHost(host, () => evaluate(trio.with(server({ timeout: '50 ms' }))));
    await assert.rejects(waiting, /did not connect within the timeout of 0.05 s/);
    assert.deepEqual([lines[0], lines.at(-1)], [`Waiting for an i-PI client on ${path}`, 'closed']);
  });

  for (const [fault, message] of [
    ['dies', /closed the connection/],
    ['stalls', /gave no answer within the timeout of 0.5 s/],
    ['nonsense', /answered STATUS with "HELLO"/],
    ['count', /has 2 atoms, but the system has 3/],
    ['nan', /not finite/],
  ]) {
    it(`reports a client that fails (${fault}) with its log, and goes on with the next`, async () => {
      writeFileSync(`${path}.log`, `${'chatter\n'.repeat(2000)}last words\n`);
      const system = trio.with(server({ log: `${path}.log`, timeout: fault === 'stalls' ? 0.5 : 20 }));
      serve({ path }, { fault, at: 4 });
      const sim = await simulation(system, DYNAMICS);
      const error = await sim.run({ steps: 8 }).catch((error) => error);
      assert.match(error.message, message);
      assert.match(error.message, /^Step 4 .*\n( {2}chatter\n){14} {2}last words\nThe simulation is at step 3/s);
      serve({ path });
      await sim.run({ steps: 5 });
      const unbroken = await simulation(system, DYNAMICS);
      await unbroken.run({ steps: 8 });
      assert.deepEqual((await sim.state()).positions, (await unbroken.state()).positions);
    });
  }

  it('keeps the client, and the answer that it is working on, through an interrupt', async () => {
    const [force, stop] = [server(), new AbortController()];
    const fault = () => {
      stop.abort();
      return sleep(50);
    };
    const client = serve({ path }, { fault, at: 3 });
    const sim = await simulation(trio.with(force), DYNAMICS);
    await assert.rejects(sim.run({ steps: 5 }, { signal: stop.signal }), /interrupted after 2 of 5 steps/);
    await sim.run({ steps: 3 });
    force.close();
    assert.equal((await client).frames.length, 6);
  });

  it('takes a virial of zeros for none, and warns of atoms that get no force', async () => {
    const system = trio.with(server());
    serve({ path }, { stress: false, lacks: 1 });
    const { result, warnings } = await warningsOf(() => evaluate(system));
    assert.ok(result.virial.every(Number.isNaN));
    assert.match(warnings.join(), /no force at all from atom 2 on/);
  });

  it('replaces a stale socket, but neither a live one nor a file', async () => {
    const command = [process.execPath, IPI_CLIENT, path];
    const die = `require('net').createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))`;
    await runProgram(process.execPath, ['-e', die, path]);
    assert.ok(existsSync(path));
    const force = server({ command });
    assertClose((await evaluate(trio.with(force))).energy, ENERGY, 1e-7);
    force.close();

    const other = createServer((socket) => socket.destroy()).listen(path);
    await once(other, 'listening');
    await assert.rejects(evaluate(trio.with(force)), /another program is listening there/);
    await once(other.close(), 'close');
    writeFileSync(path, 'mine');
    await assert.rejects(evaluate(trio.with(force)), /exists and is not a socket/);
    assert.equal(readFileSync(path, 'utf8'), 'mine');
  });

  it('ignores a connection that closes at once, and hands its address to the force of a rerun notebook cell', async () => {
    const pending = evaluate(trio.with(server()));
    while (!existsSync(path)) await sleep(5);
    const briefConnection = connect(path);
    await once(briefConnection, 'data');
    briefConnection.destroy();
    const first = serve({ path });
    await pending;
    const second = server();
    serve({ path });
    assertClose((await evaluate(trio.with(second))).energy, ENERGY, 1e-7);
    assert.equal((await first).words.at(-1), 'EXIT');
  });

  it('launches a client without a shell, quotes it when it dies, and launches it anew', async () => {
    const sim = await simulation(trio.with(launched(['dies', '3', 'a b; $HOME'])), DYNAMICS);
    const message =
      /closed the connection: it exited with status 3.*a b; \$HOME\n {2}SCF did not converge\n.*at step 2/s;
    await assert.rejects(sim.run({ steps: 4 }), message);
    assert.equal((await sim.run({ steps: 2 })).series('time')[0], 0.2);
  });

  it('reports a client that cannot start, or that ends before it connects', async () => {
    const start = (...command) => evaluate(trio.with(server({ command })));
    await assert.rejects(start(`${path}-absent`), /could not be started .*-absent was not found/);
    await assert.rejects(
      start(process.execPath, '-e', 'console.log("bad input")'),
      /did not connect: it exited with status 0.*bad input/s,
    );
  });

  it('ends a client that stalls', async () => {
    const error = await evaluate(trio.with(launched(['stalls'], { timeout: 1.5 }))).catch((error) => error);
    await assertEnds(Number(/pid (\d+)/.exec(error.message)?.[1]));
  });

  it('lets a script exit by itself, which ends the client and removes the socket', async () => {
    const client = `import('${new URL('../../../support/ipi-client.js', import.meta.url)}').then(async ({ serve }) =>
      fs.writeFileSync(process.argv[1] + '.end', (await serve({ path: process.argv[1] })).words.at(-1)))`;
    const script = `import { atoms, evaluate, external } from '${import.meta.resolve('holonom')}';
      const force = external(${JSON.stringify({ socket: path, command: [process.execPath, '-e', client, path] })});
      console.log((await evaluate(atoms({ elements: ['H'], positions: [${BOHR}, 0, 0] }).with(force))).energy);`;
    const { code, stdout, stderr } = await runProgram(process.execPath, ['--input-type=module', '-e', script]);
    assert.equal(code, 0, stderr);
    assertClose(Number(stdout), HARTREE / 2, 1e-8);
    assert.ok(!existsSync(path));
    const end = () => existsSync(`${path}.end`) && readFileSync(`${path}.end`, 'utf8');
    for (let tries = 0; tries < 500 && !end(); tries++) await sleep(10);
    assert.equal(end(), 'EXIT');
  });

  it('refuses options that make no sense', () => {
    for (const [options, message] of [
      [{ port: 4000 }, /either a socket, or a port/],
      [{ command: 'python3 client.py' }, /command must be a list of the program and its arguments/],
      [{ timeout: -1 }, /timeout must be a number of seconds/],
      [{ socket: 'x'.repeat(100) }, /103 bytes at most/],
    ])
      assert.throws(() => server(options), message);
  });
});
