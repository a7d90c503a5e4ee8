/** One call of `sim.run`: its steps, samples, analyses and files, and what is done when it stops early. */
import { StepFailure } from '../../engine/core/backend.js';
import { HolonomError } from '../../engine/errors.js';
import { degreesOfFreedomOf } from '../../engine/integrators/degrees-of-freedom.js';
import { currentHost } from '../core/host.js';
import { progressOf } from '../core/progress.js';
import { Figure } from '../display/plot/figure.js';
import { Interrupted } from '../forces/external/force.js';
import { startAnalysis } from '../results/analysis/analysis.js';
import { chosenColumns, Run } from '../results/run.js';
import { timeSeriesChart } from '../results/series/time-series.js';
import type { System } from '../system/system.js';
import type { Compiled } from './compile.js';
import { usersView } from './constrained.js';
import type { Driver } from './driver.js';
import { diagnosis, fallenBackTo, goesOnFrom, RunStopped } from './failure.js';
import { LivePlot } from './live.js';
import type { RunPlan } from './options.js';
import type { Moment, Output } from './outputs.js';
import type { Provenance } from './provenance.js';
import type { Recorder, Sample } from './recorder.js';
import { WriteFailure } from './trajectory-writer.js';
import type { Warner } from './warnings.js';

/** What a run needs of its simulation. */
export interface Machinery {
  readonly compiled: Compiled;
  readonly driver: Driver;
  readonly recorder: Recorder;
  readonly warner: Warner;
  provenance(span?: Provenance['span']): Provenance;
  changes: readonly string[];
  /** Whether each step waits for outside forces. Such steps are too dear to take twice. */
  readonly waits: boolean;
  /** The last state that was seen to be good. Between calls it is the present one. */
  good: Sample;
  lastRun?: Run;
  system(): System;
}

/** The samples of a run, and all that is worked out from them. */
function recordingFor(
  machinery: Machinery,
  { steps, every, analyse, live }: RunPlan,
): { add(sample: Sample): void; finish(): Run; plot(): Figure | undefined } {
  const { compiled, recorder, good } = machinery;
  const provenance = machinery.provenance({ firstStep: good.state.step, steps, every });
  const { plan } = compiled;
  const count = Math.floor(steps / every) + 1;
  const series = recorder.open(count, good);
  const analyses = Object.entries(analyse).map(
    ([name, analysis]) =>
      [
        name,
        startAnalysis(analysis, { system: machinery.system(), count, interval: every * plan.timestep, wrapped: false }),
      ] as const,
  );
  const plot = (): Figure | undefined => {
    const recording = series.finish();
    return live === false || recording.time.length < 2
      ? undefined
      : new Figure(timeSeriesChart(chosenColumns(new Run(recording), live ?? [])));
  };
  // A name that the run lacks is an error now, and not at the first plot.
  if (live) chosenColumns(new Run(series.finish()), live);
  return {
    plot,
    add(sample) {
      const { state, velocities } = sample;
      series.add(sample);
      for (const [, accumulator] of analyses)
        accumulator.add({
          ...usersView(compiled, state),
          time: state.step * plan.timestep,
          velocities,
          degreesOfFreedom: () => degreesOfFreedomOf(plan, state),
        });
    },
    finish() {
      const results = Object.fromEntries(analyses.map(([name, accumulator]) => [name, accumulator.result()]));
      machinery.lastRun = new Run({ ...series.finish(), analyses: results, provenance });
      return machinery.lastRun;
    },
  };
}

/** Runs the last interval again, halving it each time, to find the step at which a fault first shows. */
async function firstFault(
  { driver, recorder, good: last }: Machinery,
  fault: unknown,
  wanted: () => boolean,
): Promise<[fault: unknown, step: number]> {
  let [good, bad] = [last.state, driver.step];
  while (fault instanceof HolonomError && !(fault instanceof StepFailure) && bad - good.step > 1) {
    const middle = Math.floor((good.step + bad) / 2);
    await driver.restore(good);
    try {
      if (!(await driver.advanceTo(middle, wanted))) break;
      good = recorder.sample(await driver.backend.snapshot(), last).state;
    } catch (earlier) {
      [fault, bad] = [earlier, driver.step];
    }
  }
  return [fault, bad];
}

export function momentOf({ good: { state }, compiled, system }: Machinery): Moment {
  return { step: state.step, time: state.step * compiled.plan.timestep, system: async () => system() };
}

export async function record(machinery: Machinery, plan: RunPlan, outputs: readonly Output[]): Promise<Run> {
  const { compiled, driver, recorder, warner, waits } = machinery;
  const { steps, every, signal } = plan;
  const [host, first, began] = [currentHost(), driver.step, performance.now()];
  const recording = recordingFor(machinery, plan);
  recording.add(machinery.good);
  const wanted = (): boolean => !host.signal?.aborted;
  const [bar, live] = [host.progressBar(), new LivePlot(recording.plot)];
  const report = (): boolean => {
    if (driver.step > first) bar.update(progressOf(driver.step - first, steps, compiled.plan.timestep, began));
    if (driver.step < first + steps) live.refresh();
    return wanted();
  };
  const shoot = async (): Promise<void> => {
    for (const output of outputs)
      if (output.dueFrom(driver.step) === driver.step) await output.write(momentOf(machinery));
  };

  try {
    await shoot();
    for (let going = wanted(); going && driver.step < first + steps; ) {
      const [due, before] = [driver.step + every, machinery.good];
      const goal = Math.min(due, first + steps);
      while (going && driver.step < goal) {
        // Dear steps are checked one by one, so that a failure loses none of them.
        const stop = waits
          ? driver.step + 1
          : Math.min(goal, ...outputs.map((output) => output.dueFrom(driver.step + 1)));
        going = (await driver.advanceTo(stop, report)) && wanted();
        machinery.good = recorder.sample(await driver.backend.snapshot(), before);
        await shoot();
      }
      warner.afterSample(machinery.good, before);
      if (driver.step === due) recording.add(machinery.good);
    }
    report();
  } catch (error) {
    const { good } = machinery;
    if (error instanceof WriteFailure)
      throw new RunStopped('HolonomError', error.message, goesOnFrom(good), recording.finish(), error);
    const reached = driver.step;
    const [cause, step] = await firstFault(machinery, error, wanted).catch(() => [error, reached] as const);
    // If the back end itself is lost, `state()` still has the last good state, and the next run says what is wrong.
    await driver.restore(good.state).catch(() => {});
    const run = recording.finish();
    if (!(cause instanceof HolonomError)) throw cause;
    if (!(cause instanceof Interrupted))
      throw new RunStopped('HolonomError', diagnosis(compiled, cause, step), fallenBackTo(good, cause), run, cause);
  } finally {
    bar.close();
    live.close(driver.step === first + steps);
  }
  warner.afterRun(machinery.good.state);
  if (driver.step === first + steps) return recording.finish();
  const message = `The run was interrupted after ${driver.step - first} of ${steps} steps.`;
  throw new RunStopped(
    'AbortError',
    message,
    'Its samples are in sim.lastRun, and sim.run goes on from here.',
    recording.finish(),
    signal?.reason,
  );
}
