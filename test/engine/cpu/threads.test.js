import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { threadCount } from '#dist/engine/backends/cpu/threads.js';
import { ThreadPool } from '#dist/engine/runtime/cpu/threads/thread-pool.js';

const PROGRAM = new URL('program.js', import.meta.url).href;
const start = (size, data = {}, bytes = 0) => ThreadPool.start(PROGRAM, data, size, bytes);

describe('a thread pool', () => {
  it('adds up values of any length, round after round', async () => {
    const pool = await start(5);
    for (const length of [1, 64, 150]) {
      pool.call('sum', length, 500);
      assert.deepEqual(pool.main.values, new Float64Array(length).fill(5000));
    }
    pool.dispose();
    assert.throws(() => pool.call('sum', 1, 1), /disposed/);
  });

  it('does each part of a distributed loop once, and only after the loop before', async () => {
    const pool = await start(3);
    pool.call('distribute', new SharedArrayBuffer(256), 200);
    assert.deepEqual(pool.main.values, new Int32Array(6).fill(600));
    pool.dispose();
  });

  it('shares its workers with other pools, until they have used much memory', async () => {
    const idsOf = (pool) => {
      pool.call('sumThreadIds');
      return pool.main.values[0];
    };
    const [first, second] = await Promise.all([start(3), start(3, {}, 2 ** 30)]);
    const ids = idsOf(first);
    assert.equal(idsOf(second), ids);
    second.dispose();
    const third = await start(3);
    assert.ok(idsOf(third) > ids);
    assert.equal(idsOf(first), ids);
    first.dispose();
    third.dispose();
  });

  it("throws any thread's error in the caller, and can go on", async () => {
    const pool = await start(3);
    for (const rank of [0, 1, 2]) {
      for (const barriersAfter of [0, 3]) {
        assert.throws(() => pool.call('fail', rank, 'mistake', barriersAfter), { name: 'HolonomError' });
        assert.throws(() => pool.call('fail', rank, 'bug', barriersAfter), TypeError);
        pool.call('sum', 1, 10);
        assert.equal(pool.main.values[0], 30);
      }
    }
    pool.dispose();
  });

  it('reports a thread that cannot start', () =>
    assert.rejects(start(3, { failingRank: 2 }), { name: 'HolonomError', message: 'Thread 2 cannot start.' }));

  it('waits for threads that are created asynchronously', async () => {
    const pool = await start(3, { asynchronous: true });
    pool.call('sum', 1, 2);
    assert.equal(pool.main.values[0], 6);
    pool.dispose();
    for (const failingRank of [0, 2])
      await assert.rejects(start(3, { asynchronous: true, failingRank }), { name: 'HolonomError' });
  });

  it('reports a worker that dies, and replaces it for the next pool', async () => {
    for (const barriersAfter of [0, 3]) {
      const pool = await start(3);
      assert.throws(() => pool.call('fail', 1, 'death', barriersAfter), /worker thread died/);
      assert.throws(() => pool.call('sum', 1, 1), /worker thread died/);
      pool.dispose();
    }
  });

  it('works under flags that suit no file, and lets a script that forgets it exit', () => {
    const script = `
      const { ThreadPool } = await import('#dist/engine/runtime/cpu/threads/thread-pool.js');
      globalThis.pool = await ThreadPool.start(${JSON.stringify(PROGRAM)}, {}, 3, 0);
      pool.call('sum', 1, 7);
      console.log(String(pool.main.values));`;
    const options = { cwd: new URL('.', import.meta.url), encoding: 'utf8', timeout: 60_000 };
    assert.equal(execFileSync(process.execPath, ['--input-type=module', '-e', script], options).trim(), '21');
  });

  it('has one thread for a tiny system, and the cores for a large one', () => {
    const withPairs = (atomCount) => ({ atomCount, forces: [{ kind: 'lennardJonesCoulomb' }] });
    assert.equal(threadCount(withPairs(256), {}), 1);
    assert.equal(threadCount(withPairs(1e6), {}), Math.min(32, availableParallelism()));
    assert.equal(threadCount(withPairs(2), { threads: 3 }), 3);
    assert.throws(() => threadCount(withPairs(2), { threads: 0 }), /threads is 0/);
  });
});
