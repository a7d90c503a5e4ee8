// Writes checkpoints, a run and a sweep in the current format, for later versions to open. It replaces none.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { radialDistribution, simulation } from 'holonom';
import { ARCHIVE_VERSION } from '#dist/engine/io/archive.js';
import { CHECKPOINT_CASES, sampleSweep } from '../test/support/checkpoints.js';

const pathOf = (name, ending) =>
  fileURLToPath(new URL(`../test/fixtures/${name}-${ARCHIVE_VERSION}${ending ? `.${ending}` : ''}`, import.meta.url));

// Copper's tables would make a large file.
for (const name of Object.keys(CHECKPOINT_CASES).filter(
  (each) => each !== 'copper' && !existsSync(pathOf(each, 'checkpoint')),
)) {
  const [system, options] = CHECKPOINT_CASES[name]();
  const sim = await simulation(system, { ...options, seed: 1 });
  const run = await sim.run(
    { steps: 37 },
    { every: { steps: 9 }, analyse: name === 'argon' ? { rdf: radialDistribution() } : {} },
  );
  await sim.save(pathOf(name, 'checkpoint'));
  if (name === 'argon') await Promise.all(['run', 'json'].map((ending) => run.save(pathOf(name, ending))));
}
if (!existsSync(pathOf('sweep'))) await sampleSweep(pathOf('sweep'));
