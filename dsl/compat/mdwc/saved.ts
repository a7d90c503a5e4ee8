/** The state file from which `holonom mdwc --continue` restarts. */

import type { State } from '../../../engine/core/plan.js';
import { HolonomError } from '../../../engine/errors.js';
import type { CachedForces } from '../../../engine/integrators/force-cache.js';
import { readText } from '../../../engine/io/common/text.js';
import { toHex } from '../../../engine/platform/bytes.js';
import { platform } from '../../../engine/platform/index.js';
import { replaceFile } from '../../core/files.js';
import { formatList, formatValue } from '../../core/messages.js';
import type { MdwcJob } from './job.js';

const FORMAT = 'holonom-mdwc';
const VERSION = 1;

/** These keys are stored. */
export interface SavedState {
  readonly state: State;
  readonly forces?: CachedForces;
  /** The length in bytes of each appended output file at that step. */
  readonly lengths: readonly number[];
}

export function savedPathOf({ name }: MdwcJob): string {
  return `${name}_state.json`;
}

const digest = (value: unknown): string => toHex(platform.codecs.sha256(encode(value ?? null))).slice(0, 16);

function encode(value: unknown): string {
  return JSON.stringify(value, (_, entry) => (entry instanceof Float64Array ? { float64: [...entry] } : entry));
}

/**
 * Hashes of the settings that must not change, keyed by their names in messages. ABINIT's own settings may change, and
 * a run may be extended.
 */
function settingsOf({ input, system, potential }: MdwcJob): Record<string, string> {
  const settings = {
    Qmass: input.thermostatMass,
    '-NVT, bmass or Pressure': input.barostat,
    dt: input.timestep,
    md_steps: input.stepsPerEvaluation,
    'the temperature': input.temperature,
    'abinit_steps (which sets the slope of temp_line)': input.temperature.kind === 'temp_line' && input.evaluations,
    'the constraints': input.constraints,
    'the structure': [system.elements, system.masses, system.positions, system.cell],
    '--potential': potential && platform.paths.basename(potential),
  };
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, digest(value)]));
}

export function save(job: MdwcJob, saved: SavedState): Promise<void> {
  const contents = { format: FORMAT, version: VERSION, settings: settingsOf(job), checksum: digest(saved), saved };
  return replaceFile(savedPathOf(job), `${encode(contents)}\n`);
}

export async function readSaved(job: MdwcJob): Promise<SavedState> {
  const path = savedPathOf(job);
  const refusal = (cause: string): HolonomError =>
    new HolonomError(`Cannot continue: ${cause} To start again, leave out --continue.`);
  const { lines } = await readText(path).catch((error: Error) => Promise.reject(refusal(error.message)));
  let contents: {
    format?: string;
    version?: number;
    settings?: Record<string, string>;
    checksum?: string;
    saved?: SavedState;
  };
  try {
    contents = Object(
      JSON.parse(lines.join('\n'), (_, entry) => (entry?.float64 ? Float64Array.from(entry.float64) : entry)),
    );
  } catch {
    throw refusal(`${path} is damaged.`);
  }
  const { format, version, settings, checksum, saved } = contents;
  if (format !== FORMAT) throw refusal(`${path} was not written by holonom mdwc.`);
  if (version !== VERSION)
    throw refusal(`${path} has version ${formatValue(version)}, and this holonom reads version ${VERSION}.`);
  if (!saved || checksum !== digest(saved)) throw refusal(`${path} is damaged.`);
  const changed = Object.entries(settingsOf(job)).flatMap(([name, value]) => (settings?.[name] === value ? [] : name));
  if (changed.length > 0) throw refusal(`${formatList(changed)} changed since ${path} was written.`);
  return saved;
}
