import { HolonomError } from '../../engine/errors.js';
import { pathOf } from '../core/files.js';
import { currentHost } from '../core/host.js';
import { formatValue } from '../core/messages.js';
import { custom, optional, readOptions, withDefault } from '../core/options.js';
import type { ExternalForce } from '../forces/external/force.js';
import { readCheckpoint } from './checkpoint.js';
import { DEVICE_OPTIONS, type DeviceOptions } from './device.js';
import { withChange } from './provenance.js';
import { createSimulation, type Simulation } from './simulation.js';

/**
 * The options of `resume`. The back end, precision and threads default to those that the checkpoint was saved with.
 * @example await resume('silicon.checkpoint', { external: [external({ abinit: 'si.abi' })] })
 */
export interface ResumeOptions extends DeviceOptions {
  /**
   * The simulation's external forces, given again because a file cannot store functions or programs. By default none.
   */
  readonly external?: readonly ExternalForce[];
}

const OPTIONS = {
  ...DEVICE_OPTIONS,
  backend: optional(DEVICE_OPTIONS.backend),
  external: withDefault(
    custom('the external forces', (value, what): ExternalForce[] => {
      if (Array.isArray(value) && value.every((force) => force?.kind === 'external')) return value;
      throw new HolonomError(`${what} must be a list of results of external(…), not ${formatValue(value)}.`);
    }),
    [],
  ),
};

/**
 * Continues a simulation from a checkpoint. On the back end that saved it, which is the default, the trajectory is
 * bitwise identical to that of an uninterrupted run.
 * @example const sim = await resume('argon.checkpoint', { backend: 'gpu' })
 */
export async function resume(file: string | URL, options?: ResumeOptions): Promise<Simulation> {
  const path = pathOf(file, 'resume takes the path of a checkpoint');
  const { external, ...device } = readOptions('resume', OPTIONS, options);
  const { system, options: saved, provenance, externalLabels, restartState } = await readCheckpoint(path);
  if (external.length !== externalLabels.length)
    throw new HolonomError(
      `${path} was saved with ${externalLabels.join(' and ') || 'no external force'}, and resume was given ${external.length}. Give the same ones, as { external: […] }.`,
    );
  const sameDevice = (['backend', 'precision', 'threads'] as const).every((name) =>
    [undefined, saved[name]].includes(device[name]),
  );
  const withExternal = external.length > 0 ? system.with(...external) : system;
  if (!sameDevice) {
    const changes = withChange(
      restartState.changes ?? [],
      restartState.state.step,
      `the back end had been ${JSON.stringify(provenance.backend)}`,
    );
    const precision = device.precision ?? (device.backend === 'gpu' ? undefined : saved.precision);
    return createSimulation(withExternal, { ...saved, ...device, precision }, { ...restartState, changes });
  }
  const sim = await createSimulation(withExternal, saved, restartState);
  const [then, now] = [provenance, sim.provenance].map(({ version, backend }) =>
    [`holonom ${version}`, backend.kernels ?? backend.adapter].filter(Boolean).join(', '),
  );
  if (then !== now)
    currentHost().warn(
      `${path} was saved with ${then}, and this is ${now}. It continues, but the trajectory may not be bitwise identical.`,
    );
  return sim;
}
