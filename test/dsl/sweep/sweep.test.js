import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  atoms,
  bond,
  dihedral,
  grid,
  minimize,
  molecule,
  nve,
  nvt,
  restrain,
  rotatableBonds,
  simulation,
  slurm,
  sweep,
} from 'holonom';
import { DISPLAY } from '#dist/dsl/core/host.js';
import { contentsOf } from '#dist/dsl/structure/contents.js';
import { System } from '#dist/dsl/system/system.js';
import { folderWith } from '../../support/command.js';
import { warningsOf } from '../../support/warnings.js';

const BOLTZMANN = 0.0019872043;
const range = (length) => Array.from({ length }, (_, k) => k);
const quietly = async (...given) => (await warningsOf(() => sweep(...given))).result;
const plotlyOf = (figure) => figure[DISPLAY]()['application/vnd.plotly.v1+json'];
const spring = (k) =>
  atoms({ elements: ['C', 'C'], positions: [0, 0, 0, 3, 0, 0] }).with(restrain(bond(0, 1), { k, at: 3 }));
const brief = ({ temperature }) => ({ system: spring(50), ensemble: nvt({ temperature }), duration: 200 });

describe('grid', () => {
  it('enumerates with the last axis fastest', () => {
    const points = grid({ a: [1, 2], b: Float64Array.of(3, 4, 5) });
    assert.equal(points.size, 6);
    assert.deepEqual(
      [...points].map(({ a, b }) => 10 * a + b),
      [13, 14, 15, 23, 24, 25],
    );
    assert.deepEqual(points.sample(9), [...points]);
  });

  it('samples a huge grid evenly, repeatably and without repeats', async () => {
    const huge = grid(Object.fromEntries(range(20).map((k) => [`x${k}`, range(10)])));
    assert.equal(huge.size, 1e20);
    const texts = (count, seed) => huge.sample(count, { seed }).map((point) => Object.values(point).join(''));
    const drawn = texts(500, 1);
    assert.equal(new Set(drawn).size, 500);
    assert.ok(texts(50, 1).every((text) => drawn.includes(text)));
    assert.ok(!texts(50, 2).some((text) => drawn.includes(text)));
    // Each digit comes 1000 times, with a deviation of 30.
    for (const digit of range(10)) assert.ok(Math.abs(drawn.join('').split(digit).length - 1 - 1000) < 120);
    const table = await sweep(huge, ({ x0 }) => x0, { sample: 100, seed: 1 });
    assert.deepEqual(
      table.rows.map(({ point }) => point),
      huge.sample(100, { seed: 1 }),
    );
    assert.equal(plotlyOf(table.plot()).data[0].y.filter((y) => y !== null).length, 100);
    await assert.rejects(
      sweep(huge, () => 1),
      /at most 1000000\. Draw some at random/,
    );
  });
});

describe('sweep', () => {
  it('gives kT/2 for a stiff spring at each temperature', async () => {
    const table = await quietly({ temperature: [100, 300], k: [50, 100] }, ({ temperature, k }) => ({
      system: spring(k),
      ensemble: nvt({ temperature, tau: 50 }),
      timestep: 2,
      equilibration: 1000,
      duration: 60_000,
      every: 40,
      observe: [bond(0, 1).named('d')],
    }));
    assert.deepEqual(table.columns, ['d', 'potential', 'temperature']);
    for (const { point, values } of table.rows) {
      const { value, error, unit } = values.potential;
      assert.ok(
        Math.abs(value - (BOLTZMANN * point.temperature) / 2) < 4 * error && error < 0.1 * value,
        `${value} ± ${error}`,
      );
      assert.equal(unit, 'kcal/mol');
    }
    assert.match(table.toCsv(), /^temperature,k,d \(Å\),d error \(Å\),.*,measured temperature \(K\),/);
  });

  it('runs a point as a separate simulation would, with a seed that depends on its values and nothing else', async () => {
    const seeds = [];
    const small = await quietly(
      { temperature: [300], replica: [0, 1] },
      (point, { seed }) => seeds.push(seed) && brief(point),
    );
    const sim = await simulation(spring(50), { ensemble: nvt({ temperature: 300 }), seed: seeds[0] });
    const separate = await warningsOf(async () => (await sim.run(200)).mean('potential'));
    assert.equal(small.rows[0].values.potential.value, separate.result.value);
    assert.notEqual(...small.column('potential'));
    const large = await quietly({ replica: [1, 0], temperature: [200, 300] }, brief);
    assert.deepEqual(
      [large.rows[3].values, large.rows[1].values],
      small.rows.map(({ values }) => values),
    );
    const other = await quietly({ temperature: [300], replica: [0] }, brief, { seed: 1 });
    assert.notEqual(other.column('potential')[0], small.column('potential')[0]);
  });

  it('computes only what is missing, changed or damaged', async () => {
    const folder = join(folderWith(), 'new', 'study');
    const first = await quietly({ temperature: [100, 200] }, brief, { folder });
    const [file] = readdirSync(join(folder, 'points'));
    const reworded = (point) => ({
      measure: (run) => ({ samples: run.series('time').length }),
      ...brief(point),
      duration: '0.2 ps',
    });
    const wider = await quietly({ temperature: [100, 200, 300] }, reworded, { folder });
    assert.deepEqual([first.reused, wider.reused, ...wider.column('samples')], [0, 2, 21, 21, 21]);
    assert.equal((await wider.result(2)).series('time').at(-1), 200);
    const stiffer = (point) => ({ ...brief(point), system: spring(point.temperature === 200 ? 51 : 50) });
    assert.equal((await quietly({ temperature: [100, 200, 300] }, stiffer, { folder })).reused, 2);
    writeFileSync(join(folder, 'points', file), 'rubbish');
    const { result, warnings } = await warningsOf(() => sweep({ temperature: [100, 200] }, brief, { folder }));
    assert.deepEqual([result.reused, result.toCsv()], [1, first.toCsv()]);
    assert.match(warnings[0], /counts as missing/);
  });

  it('minimises under constraints, in several chunks, and marks what has not converged', async () => {
    const lengths = range(300).map((n) => 2 + n / 100);
    const table = await quietly({ d: lengths }, ({ d }) => ({
      system: spring(50),
      constraints: [bond(0, 1).at(d)],
      minimize: true,
      measure: ['energy', bond(0, 1)],
    }));
    assert.equal(table.rows.length, 300);
    for (const { point, values } of table.rows) {
      assert.ok(Math.abs(values.energy.value - 25 * (point.d - 3) ** 2) < 1e-3);
      assert.ok(Math.abs(values['bond(0, 1)'].value - point.d) < 1e-5);
    }
    assert.equal(String(table).split('\n').length, 23);
    const cut = await quietly({ maxIterations: [1, 999] }, (minimize) => ({ system: molecule('ethane'), minimize }));
    assert.deepEqual([...cut.column('converged')], [0, 1]);
    assert.match(String(cut.plot()), /1 not converged/);
  });

  it('reports points that fail, and keeps the rest', async () => {
    const { result, warnings } = await warningsOf(() =>
      sweep({ timestep: [1, 200, -1, 0] }, ({ timestep }) => {
        if (timestep === 0) throw new Error('=oops');
        return { system: spring(500), ensemble: nve({ temperature: 300 }), timestep, duration: { steps: 500 } };
      }),
    );
    assert.deepEqual([...result.column('potential')].map(Number.isFinite), [true, false, false, false]);
    assert.match(result.failures[1].failure, /timestep must be positive/);
    assert.match(warnings.at(-1), /^3 of 4 points failed.* At \(timestep = 200\)/);
    assert.match(result.toCsv(), /\r\n0,,,,,Error: =oops\r\n$/);
    await assert.rejects(
      quietly({ a: [1, 2] }, () => assert.fail('no')),
      /Every point of the sweep failed\. At \(a = 1\).*no/,
    );
  });

  it('takes rows that describe computes, and recomputes them when its text or its inputs change', async () => {
    const folder = folderWith();
    let calls = 0;
    const square = ({ x }) => ({ square: x * x, noisy: { value: x, error: 0.5 }, calls: ++calls });
    await sweep({ x: [1, 2] }, square, { folder });
    const { result, warnings } = await warningsOf(() => sweep({ x: [1, 2, 3] }, square, { folder }));
    assert.equal(result.toCsv(), 'x,square,noisy,noisy error,calls\r\n1,1,1,0.5,1\r\n2,4,2,0.5,2\r\n3,9,3,0.5,3\r\n');
    assert.match(warnings[0], /^2 rows came from the folder/);
    assert.equal((await sweep({ x: [1] }, square, { folder, inputs: [7] })).reused, 0);
    assert.deepEqual([...(await sweep({ x: [1] }, ({ x }) => -x, { folder })).column('value')], [-1]);
    const minimum = await sweep({ d: [4] }, ({ d }) => minimize(spring(2), { constraints: [bond(0, 1).at(d)] }));
    assert.ok(Math.abs(minimum.column('energy')[0] - 1) < 1e-5);
    const run = await quietly({ n: [1] }, async () => (await simulation(spring(2), { ensemble: nve() })).run(50));
    assert.deepEqual([...run.column('potential')], [0]);
  });

  it('keeps its finished points after an interrupt', async () => {
    const [folder, controller] = [folderWith(), new AbortController()];
    const point = ({ duration }) => ({
      ...brief({ temperature: 300 }),
      duration,
      measure: () => controller.abort() ?? 1,
    });
    const error = await quietly({ duration: [100, 1e9] }, point, { folder, signal: controller.signal }).catch((e) => e);
    assert.deepEqual([error.name, error.table.rows.length], ['AbortError', 1]);
    assert.equal((await quietly({ duration: [100] }, point, { folder })).reused, 1);
    assert.equal(readdirSync(join(folder, 'points')).length, 1);
  });

  it('refuses mistakes before it spends any time', async () => {
    const long = { ...brief({ temperature: 300 }), duration: 1e12 };
    for (const [axes, answer, message] of [
      [{ a: [] }, 1, /axis 'a' must be a list/],
      [{ a: [1, 1] }, 1, /has 1 twice/],
      [{ a: [1] }, undefined, /describe returned undefined/],
      [{ a: [1] }, { ...long, timeStep: 1 }, /At \(a = 1\).*Did you mean 'timestep'/],
      [{ a: [1] }, { ...long, measure: ['potental'] }, /Did you mean 'potential'/],
      [{ a: [1] }, { ...long, duration: undefined }, /needs 'duration'/],
      [{ a: [1] }, { ...long, minimize: true }, /no option 'ensemble'/],
    ])
      await assert.rejects(
        quietly(axes, () => answer),
        message,
      );
    assert.throws(() => slurm({ time: '10 ps' }), /clock time/);
    assert.throws(() => slurm({ partition: 'a\n#SBATCH' }), /name of a partition/);
    assert.throws(() => slurm({ args: ['--array=1-3'] }), /decides that itself/);
    assert.deepEqual(slurm({ time: '1.5 h', gpus: 'a100:2', memory: '4G' }).settings.flags, [
      '--time=90',
      '--mem=4G',
      '--gres=gpu:a100:2',
    ]);
  });

  it('says so where there is no Slurm', async () => {
    const { PATH } = process.env;
    process.env.PATH = folderWith();
    try {
      await assert.rejects(
        sweep({ temperature: [1] }, brief, { folder: folderWith(), on: slurm() }),
        /scontrol is not on the PATH/,
      );
    } finally {
      process.env.PATH = PATH;
    }
  });
});

describe("a sweep's table", () => {
  let table;
  before(async () => {
    table = await sweep({ x: [2, -1, 0], y: [10, 20], kind: ['=A1', '<b>'] }, ({ x, y, kind }) => ({
      f: { value: x + y + (kind === '<b>' ? 100 : 0), error: y / 100 },
    }));
  });

  it('plots a sorted line with error bars for each combination of the other axes', () => {
    const { data } = plotlyOf(table.plot('f', { where: { kind: '<b>' } }));
    assert.deepEqual(
      data.map(({ name, x, y, error_y }) => [name, x, y, error_y.array]),
      [
        ['y = 10', [-1, 0, 2], [109, 110, 112], [0.1, 0.1, 0.1]],
        ['y = 20', [-1, 0, 2], [119, 120, 122], [0.2, 0.2, 0.2]],
      ],
    );
    assert.equal(plotlyOf(table.plot({ x: 'kind' })).data.length, 6);
  });

  it('draws a heat map of two axes, and asks for the rest to be fixed', () => {
    const { data } = plotlyOf(table.heatMap('f', { x: 'y', y: 'x', where: { kind: '=A1' } }));
    assert.deepEqual(data[0].z, [
      [9, 19],
      [10, 20],
      [12, 22],
    ]);
    assert.throws(() => table.heatMap(), /Fix the rest/);
    assert.throws(() => table.plot('g'), /did not measure 'g'/);
  });

  it('keeps text inert in CSV and HTML', () => {
    assert.match(table.toCsv(), /\r\n-1,10,'=A1,9,0\.1\r\n/);
    assert.doesNotMatch(table[DISPLAY]()['text/html'], /<b>/);
  });
});

describe('rotatableBonds', () => {
  it('finds φ and ψ of the dipeptide, and the middle bond of butane', () => {
    const dipeptide = molecule('alanine dipeptide');
    const names = rotatableBonds(dipeptide).map(({ definition }) =>
      definition.sites.map((i) => dipeptide.topology.atomNames[i]).join('-'),
    );
    assert.deepEqual(names, ['C-N-CA-C', 'N-CA-C-N']);
    assert.deepEqual(rotatableBonds(molecule('butane')), [dihedral(0, 1, 2, 3)]);
    assert.deepEqual(rotatableBonds(molecule('ethane')), []);
  });

  it('leaves out the bonds of a ring', () => {
    // A zigzag of six carbons, whose first four are joined into a ring.
    const chain = atoms({ elements: Array(6).fill('C'), positions: range(6).map((k) => [1.25 * k, 0.9 * (k % 2), 0]) });
    const topology = { ...molecule('butane').topology, bonds: Int32Array.of(0, 1, 1, 2, 2, 3, 3, 0, 3, 4, 4, 5) };
    const ringed = new System({ ...contentsOf(chain).structure, topology });
    assert.deepEqual(rotatableBonds(ringed), [dihedral(0, 3, 4, 5)]);
    assert.throws(() => rotatableBonds(chain), /needs a topology/);
  });
});
