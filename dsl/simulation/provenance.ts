import type { Constraint } from '../constraints/declarations.js';
import { VERSION } from '../core/package.js';
import { fingerprint } from '../core/storage/store.js';
import { contentsOf, structureOf } from '../structure/contents.js';
import type { System } from '../system/system.js';
import type { Compiled } from './compile.js';

/**
 * What it takes to repeat a run.
 * @example run.provenance?.inputs.system
 */
export interface Provenance {
  /** Those of holonom and of Node. */
  readonly version: string;
  readonly node: string;
  readonly seed: number;
  /** As `explain()` describes it, with the threads or the adapter. */
  readonly backend: Readonly<Record<string, string>>;
  /** The simulation's options, in plain units, with each constraint as it was typed. */
  readonly options: Readonly<Record<string, unknown>>;
  /** Each `sim.set`, change of seed and change of back end so far, with its step. */
  readonly changes: readonly string[];
  /** Of a run: the step that it began at, the steps that were asked for, and those between samples. */
  readonly span?: { readonly firstStep: number; readonly steps: number; readonly every: number };
  /** SHA-256: of each file that the system was loaded from, and as `system`, of its atoms and forces at step 0. */
  readonly inputs: Readonly<Record<string, string>>;
}

const hashes = new WeakMap<System, string>();

/** Of an outside force only the name is known. Where the atoms came from is left out, so equal systems have equal hashes. */
function hashOf(system: System): string {
  const { structure, forces } = contentsOf(system);
  const stored = forces.map((force) => (force.kind === 'external' ? force.label : force));
  if (!hashes.has(system)) hashes.set(system, fingerprint([{ ...structure, files: undefined }, stored]));
  return hashes.get(system) as string;
}

export function typedConstraints(constraints: readonly Constraint[]): string[] {
  return constraints.map((each) => {
    const target = 'target' in each ? each.target : 'place' in each ? each.place : undefined;
    return target === undefined ? each.key : `${each.key}.at(${JSON.stringify(target)})`;
  });
}

const MOST_CHANGES = 1000;

export function withChange(changes: readonly string[], step: number, what: string): readonly string[] {
  if (changes.length > MOST_CHANGES) return changes;
  return [...changes, `step ${step}: ${changes.length < MOST_CHANGES ? what : 'more changes, which are not recorded'}`];
}

export function provenanceOf(
  { system, declarations, plan }: Compiled,
  backend: Provenance['backend'],
  changes: readonly string[],
  span?: Provenance['span'],
): Provenance {
  const { ensemble, constraints, observe, timestep, initialTemperature } = declarations;
  return {
    version: VERSION,
    node: process.versions.node,
    seed: plan.seed,
    backend,
    options: {
      ensemble,
      constraints: typedConstraints(constraints),
      observe: observe.map(({ key }) => key),
      timestep,
      initialTemperature,
    },
    changes,
    ...(span && { span }),
    // A large system takes a moment to hash, and most runs are never asked.
    get inputs() {
      return { ...structureOf(system).files, system: hashOf(system) };
    },
  };
}
