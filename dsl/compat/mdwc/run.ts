/** Runs `holonom mdwc` one step at a time, so that every step is on disk before the next is tried. */

import { rm } from 'node:fs/promises';
import { formatCount } from '../../../engine/core/format.js';
import { HolonomError } from '../../../engine/errors.js';
import { platform } from '../../../engine/platform/index.js';
import { currentHost, type Host, withHost } from '../../core/host.js';
import { formatNumber } from '../../core/numbers.js';
import { progressOf } from '../../core/progress.js';
import { RunStopped } from '../../simulation/failure.js';
import { createSimulation, restartStateOf } from '../../simulation/simulation.js';
import { rewordForMdwc } from './constraints.js';
import { AbinitFailure, forcesOf } from './forces.js';
import type { MdwcJob } from './job.js';
import { OutputFiles } from './outputs.js';
import { readSaved, type SavedState, save, savedPathOf } from './saved.js';

/** The shortest times, in ms, between saves of the state and between redraws of the plots. */
const [SAVE_EVERY, DRAW_EVERY] = [200, 30_000];

/** Throttles `work`: a call does nothing if the last one ended less than `interval` ms ago. */
function throttled(interval: number, work: () => Promise<void>): () => Promise<void> {
  let last = performance.now();
  return async () => {
    if (performance.now() - last < interval) return;
    await work();
    last = performance.now();
  };
}

function describeJob({ name, system, input, declarations: { ensemble }, potential }: MdwcJob): string {
  const { evaluations, stepsPerEvaluation, timestep, constraints } = input;
  return [
    `${name}: ${formatCount(system.atomCount, 'atom')} and ${formatCount(constraints.length, 'constraint')} under ${ensemble.kind.toUpperCase()}, with forces from ${potential ?? 'ABINIT'}`,
    `${formatCount(evaluations, 'evaluation')} × ${formatCount(stepsPerEvaluation, 'step')} of ${timestep} fs`,
    `Qmass gives tau = ${formatNumber(ensemble.tau as number, 4)} fs` +
      (ensemble.tauPressure ? `, and bmass gives tauPressure = ${formatNumber(ensemble.tauPressure, 4)} fs` : ''),
  ].join('\n  ');
}

/**
 * The error that says why the run stopped and how to continue. ABINIT's own messages already count from 1, and are not
 * reworded.
 */
function describeStop(error: unknown, { rows }: MdwcJob, written: number): unknown {
  if (!(error instanceof HolonomError) && !currentHost().signal?.aborted) return error;
  let source: unknown = error;
  while (source instanceof Error && !(source instanceof AbinitFailure)) source = source.cause;
  const progress = written > 0 ? `\nThe output has ${written} of ${rows} steps.` : '';
  const howToContinue = (advice: string): string =>
    progress ? `${progress} ${advice} the same command with --continue.` : '';
  if (currentHost().signal?.aborted)
    return new HolonomError(`The run was interrupted.${howToContinue('To go on, repeat')}`);
  if (source instanceof AbinitFailure)
    return new HolonomError(source.message + howToContinue('Fix the cause, and repeat'));
  return new HolonomError(
    rewordForMdwc(error instanceof RunStopped ? error.what : (error as Error).message) + progress,
  );
}

async function advance(
  job: MdwcJob,
  outputs: OutputFiles,
  from: SavedState | undefined,
  onStep: () => void,
): Promise<void> {
  const { force, cache } = await forcesOf(job, job.system, job.input.stepsPerEvaluation, from?.forces);
  const sim = await createSimulation(
    job.system.with(force),
    { ...job.declarations, precision: 'double' },
    from && { state: from.state },
  );
  let lastGood = from;
  const saveLastGood = async (): Promise<void> => lastGood && save(job, lastGood);
  const periodicWrites = [
    throttled(job.potential ? SAVE_EVERY : 0, saveLastGood),
    throttled(DRAW_EVERY, () => outputs.refresh()),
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
      lastGood = { state: restartStateOf(sim).state, forces: cache?.cached, lengths: outputs.lengths };
      for (const write of periodicWrites) await write();
      onStep();
      currentHost().signal?.throwIfAborted();
    }
  } finally {
    sim.dispose();
    await saveLastGood();
    if (lastGood) await outputs.refresh();
  }
}

/** Runs a job, or with `continued` takes it up from its saved state. `say` receives the lines for the terminal. */
export async function runJob(job: MdwcJob, continued: boolean, say: (line: string) => void): Promise<void> {
  const { name, input, rows } = job;
  const outputs = new OutputFiles(job);
  const from = continued ? await readSaved(job) : undefined;
  const first = from ? from.state.step + 1 : 0;
  if (from) await outputs.resume(from.lengths, first);
  say(describeJob(job));
  if (from)
    say(
      first < rows
        ? `Going on after step ${first}.`
        : `The run already has ${first} steps. To go on, raise abinit_steps.`,
    );

  const host = currentHost();
  const [bar, began] = [host.progressBar(), performance.now()];
  const onStep = (): void => {
    const evaluation = (outputs.count - 1) / input.stepsPerEvaluation;
    if (job.potential) bar.update(progressOf(outputs.count - first, rows - first, input.timestep, began));
    else if (Number.isInteger(evaluation))
      say(`Evaluation ${evaluation + 1} of ${input.evaluations} is in ${name}${evaluation}`);
  };
  const inner: Host = {
    signal: host.signal,
    offer: () => {},
    progressBar: () => ({ update: () => {}, close: () => {} }),
    warn: (message) => host.warn(rewordForMdwc(message)),
  };
  try {
    await withHost(inner, () => advance(job, outputs, from, onStep));
  } catch (error) {
    throw describeStop(error, job, outputs.count);
  } finally {
    bar.close();
  }
  say(`Wrote ${[...outputs.appendedFiles, outputs.page].join(', ')} and ${formatCount(input.evaluations, 'folder')}.`);
  const next = `${name}${input.evaluations}`;
  if (platform.files.exists(next)) host.warn(`The folders from ${next} on are not from this run.`);
}
