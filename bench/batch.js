// Dipeptides in implicit solvent: one on one core, a batch on all cores, and the same one after another in OpenMM.
// Usage: node bench/batch.js [COUNT] [STEPS]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { batch, hBonds, implicitSolvent, molecule, nvt, simulation } from 'holonom';
import { pythonWithOpenmm } from './peers.js';

const [count = 256, steps = 1000] = process.argv.slice(2).map(Number);
const peptide = molecule('alanine dipeptide').with(implicitSolvent('obc2'));
const optionsOf = (seed) => ({
  ensemble: nvt({ temperature: 300 }),
  constraints: [hBonds()],
  timestep: 2,
  backend: 'cpu',
  seed,
});

/** The median of three rounds, after one that warms up. */
async function medianRate(runner, length, total) {
  const rates = [];
  while (rates.length < 4) {
    const began = performance.now();
    await runner.run({ steps: length }, { every: { steps: 500 } });
    rates.push((1000 * total) / (performance.now() - began));
  }
  return rates.slice(1).sort((a, b) => a - b)[1];
}

const printRate = (what, rate) =>
  console.log(`${what}: ${Math.round(rate).toLocaleString('en-US')} system-steps a second`);
const one = await medianRate(await simulation(peptide, optionsOf(0)), 50 * steps, 50 * steps);
printRate('One on one core', one);
const many = await medianRate(await batch(new Array(count).fill(peptide), optionsOf), steps, count * steps);
printRate(`${count} on ${availableParallelism()} cores, ${(many / one).toFixed(2)} times that`, many);

const python = pythonWithOpenmm();
if (python) {
  const folder = mkdtempSync(join(tmpdir(), 'holonom-'));
  const pdb = join(folder, 'dipeptide.pdb');
  await peptide.save(pdb);
  const input = JSON.stringify({ pdb, count, steps, threads: availableParallelism() });
  const script = fileURLToPath(new URL('openmm_dipeptides.py', import.meta.url));
  const { platform, rate } = JSON.parse(execFileSync(python, [script], { input }));
  rmSync(folder, { recursive: true });
  printRate(`OpenMM's ${platform} platform, ${(many / rate).toFixed(1)} times slower`, rate);
}
