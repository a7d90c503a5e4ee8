import assert from 'node:assert/strict';
import { chmodSync, copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, holonom, notebookOf } from '../support/command.js';

describe('a notebook from the command line @long', () => {
  const notebook = notebookOf(
    "const temperature: number = 40, label = 'cold';",
    "const sim = await simulation(molecule('water'), { ensemble: nvt({ temperature }), seed: 1 });\nconsole.log(label === 'cold' ? 'cold' : label, temperature);\n(await sim.run(100)).plot('kinetic')",
  );

  it('takes other values with --set, and says with --check which numbers have changed', async () => {
    const cwd = folderWith({ 'a.ipynb': notebook });
    const run = (...flags) => holonom(['run', 'a.ipynb', ...flags], { cwd });
    const text = () => readFileSync(join(cwd, 'a.ipynb'), 'utf8');
    const first = await run('--set', 'temperature=80', '--set', "label=it's `hot`");
    assert.match(first.stdout, /it's `hot` 80/);
    assert.equal(text(), notebook);
    assert.match((await holonom(['run', 'a-set.ipynb', '--check'], { cwd })).stdout, /No number has changed/);
    copyFileSync(join(cwd, 'a-set.ipynb'), join(cwd, 'a.ipynb'));
    const saved = text();
    const [same, changed] = await Promise.all([
      run('--check', '--set', 'temperature=80', '--set', 'label=hot'),
      run('--check', '--set', 'temperature=40', '--set', 'label=cold'),
    ]);
    assert.deepEqual([same.code, same.stdout], [0, 'No number has changed.\n']);
    assert.equal(changed.code, 1);
    assert.match(changed.stdout, /Cell \[2\]\n {2}was it's .* 80\n {2}now cold 40.*Numbers changed in 1 cell/s);
    assert.equal(text(), saved);
  });

  it('sees any change in a plot', async () => {
    const cwd = folderWith({
      'a.ipynb': notebookOf('const s = 1, on = true;', 'plot({ x: [1, 2], y: [1 + s, 5 - s] })'),
    });
    await holonom(['run', 'a.ipynb'], { cwd });
    assert.match((await holonom(['run', 'a.ipynb', '--check', '--set', 's=3'], { cwd })).stdout, /Numbers changed/);
    assert.match((await holonom(['run', 'a.ipynb', '--set', 'on=False'], { cwd })).stderr, /must be true or false/);
  });

  it('refuses a name that no cell declares, and a check with nothing to compare', async () => {
    const cwd = folderWith({ 'a.ipynb': notebook });
    assert.match(
      (await holonom(['run', 'a.ipynb', '--set', 'temprature=1'], { cwd })).stderr,
      /Did you mean 'temperature'/,
    );
    assert.match((await holonom(['run', 'a.ipynb', '--check'], { cwd })).stderr, /no outputs to compare with/);
  });
});

describe('the course', () => {
  it('is copied by holonom new, which keeps what is there', async () => {
    const cwd = folderWith({ 'mine/02-verlet-and-energy.ipynb': 'my work' });
    assert.match((await holonom(['new', 'mine'], { cwd })).stdout, /Copied 12 notebooks.*left the 1/);
    assert.equal(readFileSync(join(cwd, 'mine', '02-verlet-and-energy.ipynb'), 'utf8'), 'my work');
    for (const name of readdirSync(join(cwd, 'mine')).filter((each) => !each.startsWith('02'))) {
      const text = readFileSync(join(cwd, 'mine', name), 'utf8');
      assert.ok(text.length < 500_000 && text.includes('image/svg+xml') && text.includes('Worked answer'), name);
    }
  });

  it('is opened by holonom lab with the kernel in place, or it says what to install', async () => {
    const folder = folderWith();
    assert.match((await holonom(['lab'], { env: { PATH: folder } })).stderr, /pip install jupyterlab/);
    const listing =
      "console.log(process.argv[2], require('fs').readdirSync(process.env.JUPYTER_PATH + '/kernels/holonom').join())";
    writeFileSync(join(folder, 'jupyter-lab'), `#!${process.execPath}\n${listing}`);
    chmodSync(join(folder, 'jupyter-lab'), 0o755);
    const { stdout } = await holonom(['lab', '--no-browser'], { env: { PATH: folder, JUPYTER_PATH: '' } });
    assert.equal(stdout, '--no-browser 3Dmol-min.js,kernel.json\n');
  });
});
