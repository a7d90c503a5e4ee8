import { HolonomError } from '../../engine/errors.js';
import { currentHost, withSignals } from '../core/host.js';
import { readOptions } from '../core/options.js';
import { Minimum } from '../results/minimum.js';
import { MINIMIZE_OPTIONS, type MinimizeOptions } from '../simulation/minimize.js';
import type { System } from '../system/system.js';
import { checkSystems, memberName, type PerMember, readPerMember } from './members.js';
import { BatchReporter } from './reporter.js';
import { performTasks } from './tasks.js';

/** `batch.minimize`. */
export async function minimizeAll(
  systems: readonly System[],
  options?: PerMember<MinimizeOptions | undefined>,
): Promise<Minimum[]> {
  checkSystems('batch.minimize', systems);
  const settings = readPerMember(systems.length, options, (given) =>
    readOptions('batch.minimize', MINIMIZE_OPTIONS, given),
  );
  const tasks = settings.map(({ signal: _, ...minimize }, k) => ({ system: systems[k], minimize }));
  const signals = [...new Set(settings.map(({ signal }) => signal))];
  const outcomes = await withSignals(signals, () => performTasks(tasks, { nameOf: memberName }));
  const failed = new BatchReporter(memberName);
  const none = { energy: Float64Array.of(Number.NaN), maxForce: Float64Array.of(Number.NaN) };
  const minima = outcomes.map(({ value, failure }, k) => {
    if (value ?? failure?.minimum) return (value ?? failure?.minimum) as Minimum;
    const reason = failure?.name === 'AbortError' ? 'it was interrupted' : `it failed: ${failure?.message}`;
    failed.warn(k, `Not converged, as ${reason}`);
    return new Minimum(systems[k], Number.NaN, Number.NaN, false, reason, none, [], settings[k].tolerance);
  });
  failed.close();
  if (!currentHost().signal?.aborted) return minima;
  const error = new HolonomError("batch.minimize was interrupted. How far it had come is in this error's minima.");
  throw Object.defineProperties(error, { name: { value: 'AbortError' }, minima: { value: minima } });
}
