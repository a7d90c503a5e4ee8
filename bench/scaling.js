// Time and peak memory of loading Amber files of water, setting up and stepping, at two sizes. Usage: node bench/scaling.js
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { load, nvt, rigidWater, simulation, waterBox } from 'holonom';
import { folderWith } from '../test/support/command.js';
import { topologyOf } from '../test/support/topologies.js';

const TIP3P = {
  names: ['O', 'H1', 'H2'],
  charges: [-0.834, 0.417, 0.417],
  bonds: [
    [0, 1, 553, 0.9572],
    [0, 2, 553, 0.9572],
    [1, 2, 553, 1.5139],
  ],
  residue: 'WAT',
};

async function measure(files) {
  const figures = {};
  async function timePhase(name, work) {
    const start = performance.now();
    const result = await work();
    figures[`${name} (s)`] = (performance.now() - start) / 1000;
    figures[`peak after ${name} (MB)`] = process.resourceUsage().maxRSS / 1024;
    return result;
  }
  const options = {
    ensemble: nvt({ temperature: 300 }),
    constraints: [rigidWater()],
    timestep: 2,
    seed: 1,
    backend: 'cpu',
  };
  const system = await timePhase('loading', () => load(files));
  const sim = await timePhase('set-up', () => simulation(system, options));
  await timePhase('50 steps', () => sim.run({ steps: 50 }, { every: { steps: 50 } }));
  return figures;
}

if (process.argv.length > 2) console.log(JSON.stringify(await measure(process.argv.slice(2))));
else {
  const columns = [];
  for (const molecules of [33_334, 333_334]) {
    const files = ['prmtop', 'inpcrd'].map((name) => join(folderWith(), `water.${name}`));
    writeFileSync(files[0], topologyOf({ ...TIP3P, copies: molecules }));
    await waterBox({ molecules }).save(files[1]);
    columns.push(JSON.parse(execFileSync(process.execPath, [fileURLToPath(import.meta.url), ...files])));
  }
  const [small, large] = columns;
  const rounded = (x) => Number(x.toPrecision(3));
  const row = (name) => ({
    '100,000': rounded(small[name]),
    '1,000,000': rounded(large[name]),
    ratio: rounded(large[name] / small[name]),
  });
  console.table(Object.fromEntries(Object.keys(small).map((name) => [name, row(name)])));
}
