import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { molecule, nvt, slurm, sweep } from 'holonom';
import { withHost } from '#dist/dsl/core/host.js';
import { folderWith, holonom } from '../../support/command.js';
import { startSlurm, until } from '../../support/slurm.js';
import { warningsOf } from '../../support/warnings.js';

const HOLONOM = new URL('../../../dist/dsl/index.js', import.meta.url);
const AXES = { temperature: [200, 300, 400], name: ['ethane', 'butane'] };
const describePoint = ({ temperature, name }) => ({
  system: molecule(name),
  ensemble: nvt({ temperature }),
  equilibration: 100,
  duration: 1000,
});

/** A folder with executable shell scripts. */
function programs(scripts) {
  const folder = folderWith(
    Object.fromEntries(Object.entries(scripts).map(([name, text]) => [name, `#!/bin/sh\n${text}\n`])),
  );
  for (const name of Object.keys(scripts)) chmodSync(join(folder, name), 0o755);
  return folder;
}

/** Runs the sweep in a process of its own, which finds the programs in `bin` first. */
function submitter(folder, options, bin) {
  const code = `import { molecule, nvt, slurm, sweep } from '${HOLONOM}';
    await sweep(${JSON.stringify(AXES)}, ${describePoint}, { folder: ${JSON.stringify(folder)}, on: slurm(${JSON.stringify(options)}) });`;
  const env = { ...process.env, PATH: `${bin}:${process.env.PATH}` };
  const child = spawn(process.execPath, ['--input-type=module', '-e', code], { env, stdio: 'ignore' });
  return { child, exit: once(child, 'exit') };
}

describe('a sweep on Slurm', () => {
  let cluster;
  let local;
  before(async () => {
    cluster = await startSlurm({ maxArraySize: 2, cpus: 3 });
    local = (await warningsOf(() => sweep(AXES, describePoint))).result;
    assert.ok(local.column('potential').every(Number.isFinite));
  });
  after(() => cluster?.stop());

  const squeue = (...args) =>
    cluster
      .run('squeue', '--noheader', '--array', ...args)
      .split('\n')
      .filter(Boolean);
  /** The states of all tasks that the sweeps in a folder have submitted. */
  const history = (folder) => {
    const names = readdirSync(join(folder, 'slurm'));
    return squeue('--states=all', `--name=${names}`, '--format=%T').sort();
  };

  it('survives the death of a task and of the submitter, and gives the table of a local run', async () => {
    const folder = join(folderWith(), "it's 100%a $HOME; é");
    // Tasks wait at a gate, so that the one to be killed is sure to be running.
    const bin = programs({
      node: `touch "$0.pid$$"; while [ ! -e "$0.open" ]; do sleep 0.1; done; exec "${process.execPath}" "$@"`,
    });
    const waiting = () => readdirSync(bin).flatMap((name) => /pid(\d+)/.exec(name)?.[1] ?? []);
    const options = { pointsPerTask: 2, poll: 0.2, time: '5 min', partition: 'main' };
    const { child, exit } = submitter(folder, { ...options, node: join(bin, 'node') }, folderWith());
    try {
      await until(() => waiting().length === 3, 'three tasks');
    } finally {
      child.kill('SIGKILL');
    }
    await exit;
    assert.equal(new Set(squeue('--format=%F')).size, 2, 'three tasks need two arrays');
    process.kill(Number(waiting()[0]), 'SIGKILL');

    const lines = [];
    const update = (line) => {
      lines.push(line);
      if (/Slurm/.test(line)) writeFileSync(join(bin, 'node.open'), '');
    };
    const host = { warn() {}, offer() {}, progressBar: () => ({ update, close() {} }) };
    const table = await withHost(host, () => sweep(AXES, describePoint, { folder, on: slurm(options) }));
    assert.equal(table.toCsv(), local.toCsv());
    assert.deepEqual(history(folder), ['COMPLETED', 'COMPLETED', 'COMPLETED', 'FAILED']);
    assert.match(lines.join('\n'), /sweep · \d of 6 points · Slurm: \d running, \d pending.*, 2 retried/);

    const again = await warningsOf(() => sweep(AXES, describePoint, { folder, on: slurm(options) }));
    assert.deepEqual([again.result.reused, history(folder).length], [6, 4]);
  });

  for (const [when, script] of [
    ['before', 'kill -9 $PPID'],
    ['after', '/usr/bin/sbatch "$@"; kill -9 $PPID'],
  ]) {
    it(`submits once if the submitter dies just ${when} sbatch`, async () => {
      const [folder, options] = [folderWith(), { pointsPerTask: 6, poll: 0.2, retries: 0 }];
      assert.deepEqual(await submitter(folder, options, programs({ sbatch: script })).exit, [null, 'SIGKILL']);
      const { result } = await warningsOf(() => sweep(AXES, describePoint, { folder, on: slurm(options) }));
      assert.equal(result.toCsv(), local.toCsv());
      assert.equal(history(folder).length, 1);
    });
  }

  it('loses no job while squeue fails', async () => {
    const folder = folderWith();
    const bin = programs({
      squeue: 'echo >> "$0.calls"; [ $(wc -l < "$0.calls") -gt 3 ] && exec /usr/bin/squeue "$@"',
    });
    assert.deepEqual(await submitter(folder, { pointsPerTask: 6, poll: 0.2 }, bin).exit, [0, null]);
    assert.deepEqual([history(folder).length, readdirSync(join(folder, 'points')).length], [1, 6]);
  });

  it('retries a failing task a bounded number of times, and reports the end of its log', async () => {
    const folder = folderWith();
    const bin = programs({
      node: `case $SLURM_ARRAY_TASK_COUNT.$SLURM_ARRAY_TASK_ID in 2.0) exec "${process.execPath}" "$@";; esac; seq 100; echo no licence >&2; exit 3`,
    });
    const on = slurm({ node: join(bin, 'node'), pointsPerTask: 5, retries: 1, poll: 0.2 });
    const { result, warnings } = await warningsOf(() => sweep(AXES, describePoint, { folder, on }));
    assert.deepEqual(result.rows.slice(0, 5), local.rows.slice(0, 5));
    assert.match(
      result.rows[5].failure,
      /without a result 2 times, last as FAILED\. .*0\.log ends:\n90\n.*\n100\nno licence$/s,
    );
    assert.match(warnings.at(-1), /^1 of 6 points failed.*no licence/s);
    assert.deepEqual(history(folder), ['COMPLETED', 'FAILED', 'FAILED']);
  });

  it('keeps to maxQueued, leaves its jobs at an interrupt, and says how to cancel them', async () => {
    const cwd = folderWith({
      'study.ts': `import { molecule, slurm, sweep } from 'holonom';
        const on = slurm({ partition: 'brief', time: '2 h', maxQueued: 3, poll: 0.2 });
        await sweep({ n: [1, 2, 3, 4, 5] }, ({ n }) => ({ system: molecule('ethane'), minimize: { maxIterations: n } }), { on });`,
    });
    const { code, stderr } = await holonom(['run', 'study.ts'], { cwd, interruptAt: 'PartitionTimeLimit' });
    const folder = join(cwd, 'holonom-sweep');
    assert.equal(code, 130, stderr);
    const jobs = [...new Set(squeue('--format=%F'))].sort((a, b) => a - b);
    assert.ok(stderr.includes(`await slurm.cancel('${folder}'), or in a terminal scancel ${jobs.join(' ')}.`), stderr);
    assert.equal(await slurm.cancel(folder), 3);
    assert.deepEqual(squeue(), []);
  });

  it("passes on Slurm's refusal, and refuses a describe that computes", async () => {
    const folder = folderWith();
    await assert.rejects(
      sweep(AXES, describePoint, { folder, on: slurm({ partition: 'none' }) }),
      /sbatch failed: .*invalid partition/,
    );
    await assert.rejects(
      sweep(AXES, () => 1, { folder, on: slurm() }),
      /describe computed its own result/,
    );
  });
});
