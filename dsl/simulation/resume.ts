import { HolonomError } from '../../engine/errors.js';
import { pathOf } from '../core/files.js';
import { currentHost } from '../core/host.js';
import { show } from '../core/messages.js';
import { custom, optional, readOptions, withDefault } from '../core/options.js';
import { retrieve } from '../core/storage/store.js';
import type { ExternalForce } from '../forces/external/force.js';
import { DEVICE_OPTIONS, type DeviceOptions } from './device.js';
import { withChange } from './provenance.js';
import { type Checkpoint, type Simulation, simulationFrom } from './simulation.js';

/**
 * Where a checkpoint goes on.
 * @example await resume('silicon.checkpoint', { external: [external({ abinit: 'si.abi' })] })
 */
export interface ResumeOptions extends DeviceOptions {
  /** The forces from functions and programs, which a file cannot hold. */
  readonly external?: readonly ExternalForce[];
}

const OPTIONS = {
  ...DEVICE_OPTIONS,
  backend: optional(DEVICE_OPTIONS.backend),
  external: withDefault(
    custom('the outside forces', (value, what): ExternalForce[] => {
      if (Array.isArray(value) && value.every((force) => force?.kind === 'external')) return value;
      throw new HolonomError(`${what} must be a list of results of external(…), not ${show(value)}.`);
    }),
    [],
  ),
};

/**
 * Goes on from a checkpoint: bit for bit on the back end that it was saved from, which is the default, or on another.
 * @example const sim = await resume('argon.checkpoint', { backend: 'gpu' })
 */
export async function resume(file: string | URL, options?: ResumeOptions): Promise<Simulation> {
  const path = pathOf(file, 'resume takes the path of a checkpoint');
  const { external, ...device } = readOptions('resume', OPTIONS, options);
  const { system, options: saved, provenance, outside, ...reached } = await retrieve<Checkpoint>(path, 'checkpoint');
  if (external.length !== outside.length)
    throw new HolonomError(
      `${path} was saved with ${outside.join(' and ') || 'no outside force'}, and resume was given ${external.length}. Give the same ones, as { external: […] }.`,
    );
  const isSame = (['backend', 'precision', 'threads'] as const).every((name) =>
    [undefined, saved[name]].includes(device[name]),
  );
  const whole = external.length > 0 ? system.with(...external) : system;
  if (!isSame) {
    const changes = withChange(
      reached.changes ?? [],
      reached.state.step,
      `the back end had been ${JSON.stringify(provenance.backend)}`,
    );
    const precision = device.precision ?? (device.backend === 'gpu' ? undefined : saved.precision);
    return simulationFrom(whole, { ...saved, ...device, precision }, { ...reached, changes });
  }
  const sim = await simulationFrom(whole, saved, reached);
  const [then, now] = [provenance, sim.provenance].map(({ version, backend }) =>
    [`holonom ${version}`, backend.kernels ?? backend.adapter].filter(Boolean).join(', '),
  );
  if (then !== now)
    currentHost().warn(`${path} was saved with ${then}, and this is ${now}. It goes on, but perhaps not bit for bit.`);
  return sim;
}
