import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { threadCount } from '#dist/engine/backends/cpu/options.js';
import { ThreadPool } from '#dist/engine/runtime/cpu/threads/thread-pool.js';

const PROGRAM = new URL('program.js', import.meta.url).href;
const start = (size, data = {}, bytes = 0) => ThreadPool.start(PROGRAM, data, size, bytes);

describe('a crew of threads', () => {
  it('adds up values of any length, round after round', async () => {
    const crew = await start(5);
    for (const length of [1, 64, 150]) {
      crew.call('sum', length, 500);
      assert.deepEqual(crew.main.values, new Float64Array(length).fill(5000));
    }
    crew.dispose();
    assert.throws(() => crew.call('sum', 1, 1), /disposed/);
  });

  it('does each part of a deal once, and only after the deal before', async () => {
    const crew = await start(3);
    crew.call('deal', new SharedArrayBuffer(256), 200);
    assert.deepEqual(crew.main.values, new Int32Array(6).fill(600));
    crew.dispose();
  });

  it('shares its workers with other crews, until they have held much memory', async () => {
    const idsOf = (crew) => {
      crew.call('sumThreadIds');
      return crew.main.values[0];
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

  it("throws any member's error in the caller, and can go on", async () => {
    const crew = await start(3);
    for (const rank of [0, 1, 2]) {
      for (const barriersAfter of [0, 3]) {
        assert.throws(() => crew.call('fail', rank, 'mistake', barriersAfter), { name: 'HolonomError' });
        assert.throws(() => crew.call('fail', rank, 'bug', barriersAfter), TypeError);
        crew.call('sum', 1, 10);
        assert.equal(crew.main.values[0], 30);
      }
    }
    crew.dispose();
  });

  it('reports a member that cannot start', () =>
    assert.rejects(start(3, { unfit: 2 }), { name: 'HolonomError', message: 'Member 2 cannot start.' }));

  it('reports a worker that dies, and replaces it for the next crew', async () => {
    for (const barriersAfter of [0, 3]) {
      const crew = await start(3);
      assert.throws(() => crew.call('fail', 1, 'death', barriersAfter), /worker thread died/);
      assert.throws(() => crew.call('sum', 1, 1), /worker thread died/);
      crew.dispose();
    }
  });

  it('works under flags that suit no file, and lets a script that forgets it exit', () => {
    const script = `
      const { ThreadPool } = await import('#dist/engine/runtime/cpu/threads/thread-pool.js');
      globalThis.crew = await ThreadPool.start(${JSON.stringify(PROGRAM)}, {}, 3, 0);
      crew.call('sum', 1, 7);
      console.log(String(crew.main.values));`;
    const options = { cwd: new URL('.', import.meta.url), encoding: 'utf8', timeout: 60_000 };
    assert.equal(execFileSync(process.execPath, ['--input-type=module', '-e', script], options).trim(), '21');
  });

  it('has one thread for a tiny system, and the cores for a large one', () => {
    const withPairs = (atomCount) => ({ atomCount, bonded: [], nonbonded: {} });
    assert.equal(threadCount(withPairs(256), {}), 1);
    assert.equal(threadCount(withPairs(1e6), {}), Math.min(32, availableParallelism()));
    assert.equal(threadCount(withPairs(2), { threads: 3 }), 3);
    assert.throws(() => threadCount(withPairs(2), { threads: 0 }), /threads is 0/);
  });
});
