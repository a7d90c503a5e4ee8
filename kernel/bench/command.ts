/** `holonom bench`: built-in workloads on this machine. */

import { suggestion } from '../../dsl/core/messages.js';
import { choice, integer, optional, readOptions, real } from '../../dsl/core/options.js';
import type { DeviceOptions } from '../../dsl/simulation/device.js';
import { HolonomError } from '../../engine/errors.js';
import { findAdapter } from '../../engine/runtime/gpu/adapter.js';
import { type Measurement, measure } from './measure.js';
import { DEFAULT_WORKLOADS, EXTRA_WORKLOADS, type Workload } from './workloads.js';

const BACKENDS = {
  cpu: { backend: 'cpu' },
  double: { backend: 'cpu', precision: 'double' },
  gpu: { backend: 'gpu' },
} as const satisfies Record<string, DeviceOptions>;

const SCHEMA = {
  backend: optional(choice(['cpu', 'double', 'gpu'], 'the one back end to time')),
  threads: optional(integer('the threads of the cpu back end', { min: 1, max: 256 })),
  seconds: real('how long to time each', { min: 0.01 }),
};

export function workloadsNamed(names: readonly string[]): [name: string, workload: Workload][] {
  const all = { ...DEFAULT_WORKLOADS, ...EXTRA_WORKLOADS };
  const known = Object.keys(all);
  return (names.length > 0 ? names : Object.keys(DEFAULT_WORKLOADS)).map((name) => {
    if (known.includes(name)) return [name, all[name]];
    throw new HolonomError(
      `There is no workload '${name}'.${suggestion(name, known)} Choose from ${known.join(', ')}.`,
    );
  });
}

/** Three significant digits, with separators of thousands. */
export const formatFigure = (value: number): string =>
  Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 6 });

function formatMeasurement({ atoms, device, stepsPerSecond, nanosecondsPerDay, profile }: Measurement): string[] {
  const { phases = {}, counts = {}, method } = profile ?? {};
  const total = Object.values(phases).reduce((sum, time) => sum + time, 0);
  const width = Math.max(...Object.keys({ ...phases, ...counts }).map(({ length }) => length));
  return [
    `${formatFigure(nanosecondsPerDay)} ns/day, ${formatFigure(stepsPerSecond)} steps/s, ${formatFigure(1e6 / stepsPerSecond / atoms)} µs an atom and step (${atoms} atoms, ${device})`,
    `  ms a step, by ${method}:`,
    ...Object.entries(phases)
      .sort(([, a], [, b]) => b - a)
      .map(
        ([phase, time]) =>
          `    ${phase.padEnd(width)} ${formatFigure(time).padStart(10)} ${((100 * time) / total).toFixed(0).padStart(3)}%`,
      ),
    ...(Object.keys(counts).length > 0 ? ['  counts:'] : []),
    ...Object.entries(counts).map(([name, count]) => `    ${name.padEnd(width)} ${formatFigure(count).padStart(10)}`),
  ];
}

/** Times each workload on each back end, and prints the results. The flags are the command line's, still as text. */
export async function bench(names: readonly string[], flags: Record<string, string | undefined>): Promise<void> {
  const numbers = { threads: flags.threads && Number(flags.threads), seconds: Number(flags.seconds) };
  const { backend, threads, seconds } = readOptions('bench', SCHEMA, { backend: flags.backend, ...numbers });
  const workloads = workloadsNamed(names);
  const backends = backend ? [backend] : (['cpu', 'double', 'gpu'] as const);
  const adapter = backends.includes('gpu') ? await findAdapter() : undefined;
  for (const name of backends) {
    if (name === 'gpu' && !backend && adapter && 'problem' in adapter) {
      console.log(`gpu: ${adapter.problem}`);
      continue;
    }
    for (const [label, workload] of workloads) {
      const device = { ...BACKENDS[name], threads: name === 'cpu' || backend ? threads : undefined };
      console.log(`${label} on ${name}: ${formatMeasurement(await measure(workload, device, seconds)).join('\n')}\n`);
    }
  }
}
