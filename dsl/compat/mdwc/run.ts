/** The run of `holonom mdwc`, a step at a time, so that every step is on disk before the next is tried. */
import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { HolonomError } from '../../../engine/errors.js';
import { currentHost, type Host, withHost } from '../../core/host.js';
import { counted } from '../../core/messages.js';
import { formatNumber } from '../../core/numbers.js';
import { progressOf } from '../../core/progress.js';
import { RunStopped } from '../../simulation/failure.js';
import { progressOfSimulation, simulationFrom } from '../../simulation/simulation.js';
import { inMdwcWords } from './constraints.js';
import { forcesOf, SourceFailure } from './forces.js';
import type { Job } from './job.js';
import { Outputs } from './outputs.js';
import { readSaved, type Saved, save, savedPathOf } from './saved.js';

/** In ms. Steps that are quicker than this are not each worth saving the state, or drawing the page. */
const [SAVE_EVERY, DRAW_EVERY] = [200, 30_000];

/** A function that does some work, unless it last did so less than `interval` ms ago. */
function atMostEvery(interval: number, work: () => Promise<void>): () => Promise<void> {
  let last = performance.now();
  return async () => {
    if (performance.now() - last < interval) return;
    await work();
    last = performance.now();
  };
}

function describe({ name, system, input, declarations: { ensemble }, potential }: Job): string {
  const { evaluations, stepsPerEvaluation, timestep, constraints } = input;
  return [
    `${name}: ${counted(system.atomCount, 'atom')} and ${counted(constraints.length, 'constraint')} under ${ensemble.kind.toUpperCase()}, with forces from ${potential ?? 'ABINIT'}`,
    `${counted(evaluations, 'evaluation')} × ${counted(stepsPerEvaluation, 'step')} of ${timestep} fs`,
    `Qmass gives tau = ${formatNumber(ensemble.tau as number, 4)} fs` +
      (ensemble.tauPressure ? `, and bmass gives tauPressure = ${formatNumber(ensemble.tauPressure, 4)} fs` : ''),
  ].join('\n  ');
}

/** Why the run stopped, and how to go on. Another program's own words, which count from 1 already, stay as they are. */
function explained(error: unknown, { rows }: Job, written: number): unknown {
  if (!(error instanceof HolonomError) && !currentHost().signal?.aborted) return error;
  let source: unknown = error;
  while (source instanceof Error && !(source instanceof SourceFailure)) source = source.cause;
  const kept = written > 0 ? `\nThe output has ${written} of ${rows} steps.` : '';
  const goOn = (advice: string): string => (kept ? `${kept} ${advice} the same command with --continue.` : '');
  if (currentHost().signal?.aborted) return new HolonomError(`The run was interrupted.${goOn('To go on, repeat')}`);
  if (source instanceof SourceFailure) return new HolonomError(source.message + goOn('Mend the cause, and repeat'));
  return new HolonomError(inMdwcWords(error instanceof RunStopped ? error.what : (error as Error).message) + kept);
}

async function advance(job: Job, outputs: Outputs, from: Saved | undefined, stepped: () => void): Promise<void> {
  const { force, reuser } = await forcesOf(job, job.system, job.input.stepsPerEvaluation, from?.forces);
  const sim = await simulationFrom(
    job.system.with(force),
    { ...job.declarations, precision: 'double' },
    from && { state: from.state },
  );
  let good = from;
  const saveGood = async (): Promise<void> => good && save(job, good);
  const chores = [
    atMostEvery(job.potential ? SAVE_EVERY : 0, saveGood),
    atMostEvery(DRAW_EVERY, () => outputs.refresh()),
  ];
  try {
    if (!from) {
      await rm(savedPathOf(job), { force: true });
      await outputs.begin();
    }
    while (outputs.count < job.rows) {
      await outputs.add(
        await sim.run({ steps: outputs.count > 0 ? 1 : 0 }, { every: { steps: 1 } }),
        await sim.state(),
      );
      good = { state: progressOfSimulation(sim).state, forces: reuser?.held, lengths: outputs.lengths };
      for (const chore of chores) await chore();
      stepped();
      currentHost().signal?.throwIfAborted();
    }
  } finally {
    sim.dispose();
    await saveGood();
    if (good) await outputs.refresh();
  }
}

/** `say` is given lines for the terminal. */
export async function runJob(job: Job, continued: boolean, say: (line: string) => void): Promise<void> {
  const { name, input, rows } = job;
  const outputs = new Outputs(job);
  const from = continued ? await readSaved(job) : undefined;
  const first = from ? from.state.step + 1 : 0;
  if (from) await outputs.resume(from.lengths, first);
  say(describe(job));
  if (from)
    say(
      first < rows
        ? `Going on after step ${first}.`
        : `The run already has ${first} steps. To go on, raise abinit_steps.`,
    );

  const host = currentHost();
  const [bar, began] = [host.progressBar(), performance.now()];
  const stepped = (): void => {
    const evaluation = (outputs.count - 1) / input.stepsPerEvaluation;
    if (job.potential) bar.update(progressOf(outputs.count - first, rows - first, input.timestep, began));
    else if (Number.isInteger(evaluation))
      say(`Evaluation ${evaluation + 1} of ${input.evaluations} is in ${name}${evaluation}`);
  };
  const inner: Host = {
    signal: host.signal,
    offer: () => {},
    progressBar: () => ({ update: () => {}, close: () => {} }),
    warn: (message) => host.warn(inMdwcWords(message)),
  };
  try {
    await withHost(inner, () => advance(job, outputs, from, stepped));
  } catch (error) {
    throw explained(error, job, outputs.count);
  } finally {
    bar.close();
  }
  say(`Wrote ${[...outputs.growing, outputs.page].join(', ')} and ${counted(input.evaluations, 'folder')}.`);
  const next = `${name}${input.evaluations}`;
  if (existsSync(next)) host.warn(`The folders from ${next} on are not from this run.`);
}
