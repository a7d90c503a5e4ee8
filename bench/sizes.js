// Cost against size for boxes of water, each in a process of its own. Usage: node bench/sizes.js docs/methods/cost.svg
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Figure, simulation } from 'holonom';
import { water } from '#dist/kernel/bench/workloads.js';

const MOLECULES = [333, 1000, 3333, 8333, 33_333, 100_000, 333_334];

if (process.argv[2] === '--molecules') {
  const start = performance.now();
  const [system, options] = water(Number(process.argv[3]))();
  const sim = await simulation(system, { ...options, seed: 1, backend: 'cpu' });
  const setUp = (performance.now() - start) / 1000;
  const steps = Math.max(40, Math.ceil(1e7 / system.atomCount));
  await sim.run({ steps: steps >> 1 }, { every: { steps } });
  const began = performance.now();
  await sim.run({ steps }, { every: { steps: Math.min(steps, 100) } });
  const cost = (1000 * (performance.now() - began)) / steps / system.atomCount;
  console.log(
    JSON.stringify({
      atoms: system.atomCount,
      setUp,
      cost,
      bytes: (1024 * process.resourceUsage().maxRSS) / system.atomCount,
    }),
  );
} else {
  const rows = MOLECULES.map((count) =>
    JSON.parse(execFileSync(process.execPath, [fileURLToPath(import.meta.url), '--molecules', count])),
  );
  console.table(rows);
  const lines = [{ role: 'samples', x: rows.map(({ atoms }) => Math.log10(atoms)), y: rows.map(({ cost }) => cost) }];
  const panels = [{ title: 'time for an atom and step', unit: 'µs', note: 'rigid water with PME', lines }];
  await new Figure({ xTitle: 'log₁₀ of the number of atoms', panels }).save(process.argv[2] ?? 'cost.svg');
}
