import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, holonom, notebookOf } from '../support/command.js';
import { startKernel } from '../support/jupyter-client.js';

const ARGON = `const argon = crystal('Ar', { lattice: 'fcc', a: 5.3, repeat: [2, 2, 2] })
  .with(lennardJones({ Ar: { epsilon: 0.238, sigma: 3.405 } }, { cutoff: 5 }));
const sim = await simulation(argon, { ensemble: nvt({ temperature: 40 }), timestep: 5, seed: 1, backend: 'cpu' });`;
const withSignals = process.platform === 'win32' ? it.skip : it;

describe('a simulation in the kernel', () => {
  let kernel;
  before(async () => {
    kernel = await startKernel();
    await kernel.value(ARGON);
  });
  after(() => kernel.close());

  it('shows one progress bar, stops at an interrupt, and continues in the next cell', async () => {
    const id = await kernel.send('execute_request', { code: "// For ever.\nawait sim.run('1000 ns');" });
    await kernel.until(id, ({ type }) => type === 'update_display_data');
    await kernel.request('interrupt_request', {}, { channel: 'control' });
    const { of, traceback } = await kernel.finished(id);
    assert.match(traceback, /^AbortError: .*\n {2}at cell \[2\], line 2\n.*$/);
    const [bar, ...others] = of('display_data');
    assert.deepEqual(others, []);
    assert.match(bar.data['text/plain'], /ns\/day · .* left$/);
    for (const { transient } of of('update_display_data')) assert.deepEqual(transient, bar.transient);
    const [, steps] = /(\d+)\/200000000 steps .* stopped after/.exec(
      of('update_display_data').at(-1).data['text/plain'],
    );
    const start = "const run: Run = await sim.run({ steps: 20 }); run.series('time')[0]";
    assert.equal(await kernel.value(start), `${5 * steps}`);
  });

  it('shows two plots as two plots', async () => {
    const { of } = await kernel.execute("run.plot('temperature'); run.plot('potential')");
    const outputs = [...of('display_data'), ...of('execute_result')];
    assert.deepEqual(
      outputs.map(({ data }) => 'application/vnd.plotly.v1+json' in data),
      [true, true],
    );
  });

  it('keeps the types of results, and traces an error in holonom to the cell', async () => {
    assert.match((await kernel.execute('sim.rnu(1)')).traceback, /^CompileError: Property 'rnu'/);
    const { traceback } = await kernel.execute("await 0;\nawait sim.run('5 kg');");
    assert.match(traceback, /^HolonomError: .*\n {2}at cell \[\d+\], line 2\n.*$/);
  });

  it('lets variables shadow cell and atoms, and explains the errors that follow', async () => {
    const note = /Your own `cell` shadows holonom's\. Write `holonom\.cell`/;
    assert.match((await kernel.execute("const cell = [1, 2, 3]; cell.length('a')")).traceback, note);
    await kernel.value('const cell = [1, 2, 3]; const atoms: any = 4');
    assert.match((await kernel.execute('cell.volume()')).traceback, note);
    assert.match((await kernel.execute('atoms({})')).traceback, /^TypeError[\s\S]*Your own `atoms`/);
    assert.doesNotMatch((await kernel.execute('cell.nothing')).traceback, /shadows/);
    const gas = "holonom.atoms({ elements: ['Ar'], positions: new Float64Array(3), cell })";
    assert.equal(await kernel.value(`Math.round(measure(${gas}, holonom.cell.volume()))`), '6');
  });
});

describe('a simulation under holonom run @long', () => {
  // The bar first appears half a second into the run, and later on a busy machine.
  const endless = "setTimeout(() => console.log('begun'), 2000); await sim.run('1000 ns');";

  withSignals("leaves a notebook with the bar's last state at Ctrl-C", async () => {
    const cwd = folderWith({ 'a.ipynb': notebookOf(ARGON, endless) });
    assert.equal((await holonom(['run', 'a.ipynb'], { cwd, interruptAt: 'begun' })).code, 130);
    const { outputs } = JSON.parse(readFileSync(join(cwd, 'a.ipynb'), 'utf8')).cells[1];
    const bars = outputs.filter(({ data }) => data);
    assert.equal(bars.length, 1);
    assert.match(bars[0].data['text/plain'], /stopped after/);
    assert.equal(outputs.at(-1).ename, 'AbortError');
  });

  withSignals('lets a script save its work at Ctrl-C', async () => {
    const script = `import { crystal, lennardJones, nvt, simulation } from 'holonom';\n${ARGON}
      try { ${endless} } finally { await (await sim.state()).save('last.xyz'); }`;
    const cwd = folderWith({ 'a.ts': script });
    const { code, stderr } = await holonom(['run', 'a.ts'], { cwd, interruptAt: 'begun' });
    assert.equal(code, 130);
    assert.match(stderr, /^AbortError: .*\n {2}at a\.ts, line 5/);
    assert.match(readFileSync(join(cwd, 'last.xyz'), 'utf8'), /^32\n/);
  });
});
