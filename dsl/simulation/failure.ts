import { type Observation, setPointsOf } from '../../engine/analysis/observer.js';
import { atomsOf } from '../../engine/coordinates/collective-variable.js';
import { type Snapshot, StepFailure } from '../../engine/core/backend.js';
import type { Plan, State } from '../../engine/core/plan.js';
import { HolonomError } from '../../engine/errors.js';
import { ExternalFailure } from '../../engine/forces/external/source.js';
import { BOLTZMANN } from '../../engine/math/constants.js';
import { listed } from '../core/messages.js';
import { formatNumber } from '../core/numbers.js';
import type { Run } from '../results/run.js';
import type { Compiled } from './compile.js';

/**
 * A run that ended early. The simulation can go on: from where it was interrupted, or from its last good sample.
 * @example await sim.run('1 ns').catch((error: RunStopped) => error.run.plot())
 */
export class RunStopped extends HolonomError {
  /** The samples taken before it stopped. */
  declare readonly run: Run;

  constructor(
    override readonly name: 'AbortError' | 'HolonomError',
    /** What happened, without what became of the simulation. */
    readonly what: string,
    aftermath: string,
    run: Run,
    cause?: unknown,
  ) {
    super(`${what}${what.includes('\n') ? '\n' : ' '}${aftermath}`.trim(), { cause });
    Object.defineProperty(this, 'run', { value: run });
  }
}

/** A sample that cannot be right. The message says why; `diagnosis` adds when. */
export class BadSample extends HolonomError {}

const REMEDY = 'Shorten the time step, or relax the structure first with minimize.';

/** The atoms that have the largest of some vectors, or one that is not finite. */
function extremeAtoms(vectors: Float64Array): { atoms: number[]; size: number } {
  const sizes = Array.from({ length: vectors.length / 3 }, (_, atom) => {
    const size = Math.hypot(...vectors.subarray(3 * atom, 3 * atom + 3));
    return Number.isNaN(size) ? Number.POSITIVE_INFINITY : size;
  });
  const size = sizes.reduce((most, each) => Math.max(most, each));
  return { atoms: sizes.flatMap((each, atom) => (each >= 0.5 * size ? [atom] : [])).slice(0, 4), size };
}

const atomList = (atoms: number[]): string => `atom${atoms.length > 1 ? 's' : ''} ${listed(atoms.map(String))}`;

export function largestForces(forces: Float64Array): string {
  const { atoms, size } = extremeAtoms(forces);
  return Number.isFinite(size)
    ? `the largest force, ${formatNumber(size, 3)} kcal/mol/Å, is on ${atomList(atoms)}`
    : `the force on ${atomList(atoms)} is not finite`;
}

/** A run has exploded when it has gained this many times its thermal energy, and mostly from the integrator's error. */
const EXPLOSION = 50;

/** The scale against which an error in the energy is judged. The extra kcal/mol is for a system that starts at rest. */
export function thermalEnergy({ degreesOfFreedom, timestep }: Plan, state: State, { kinetic }: Observation): number {
  return Math.max(kinetic, 0.5 * degreesOfFreedom * BOLTZMANN * setPointsOf(state, timestep).temperature) + 1;
}

export function checkEnergy(plan: Plan, now: Snapshot & Observation, before?: Observation): void {
  const fastest = (): string => `, with ${atomList(extremeAtoms(now.velocities).atoms)} moving fastest`;
  if (!Number.isFinite(now.conserved)) throw new BadSample(`the energy is no longer finite${fastest()}`);
  if (!before) return;
  const thermal = thermalEnergy(plan, now.state, before);
  const gain = now.kinetic + Math.max(0, now.potential - before.potential);
  const error = now.conserved - before.conserved;
  // A thermostat may have carried the heat away by now, but `conserved` still shows it.
  if (gain > EXPLOSION * thermal ? error < 0.5 * gain : error < EXPLOSION ** 2 * thermal) return;
  throw new BadSample(`${formatNumber(error, 2)} kcal/mol came from nowhere${fastest()}`);
}

function declarationsOn({ clustering, constraints }: Compiled, atom: number): string {
  const rows = clustering.general.flatMap(({ equations: rows }) =>
    rows.filter((row) => (atom < 0 ? !row.sites.length : atomsOf([row]).includes(atom))),
  );
  const { bonds, equations: declared } = constraints.request;
  const ids = [
    ...rows.map(({ id }) => id),
    ...Array.from(bonds.atoms).flatMap((end, n) => (end === atom ? [declared.length + (n >> 1)] : [])),
  ];
  return listed(ids.map((id) => constraints.originOf({ id }).label));
}

/** What went wrong, where, and what to do about it. `step` is where it was noticed. */
export function diagnosis(compiled: Compiled, error: HolonomError, step: number): string {
  const { timestep } = compiled.plan;
  if (error instanceof StepFailure) {
    const where = error.atom < 0 ? 'the cell' : `atom ${error.atom}`;
    return (
      `At step ${error.step} (${error.step * timestep} fs) the constraints on ${where} did not converge: ` +
      `${declarationsOn(compiled, error.atom)}. Their atoms moved too far in one step of ${timestep} fs. ${REMEDY}`
    );
  }
  if (error instanceof ExternalFailure)
    return `Step ${step} (${step * timestep} fs) could not be taken. ${error.message}`;
  const when = `By step ${step} (${step * timestep} fs)`;
  return error instanceof BadSample
    ? `${when} the run had blown up: ${error.message}. ${REMEDY}`
    : `${when} the run had failed. ${error.message}`;
}

export function goesOnFrom({ state }: Pick<Snapshot, 'state'>): string {
  return `The simulation is at step ${state.step}, and sim.run goes on from there. Its samples are in sim.lastRun.`;
}

export function fallenBackTo({ state, evaluation }: Snapshot, cause: HolonomError): string {
  if (cause instanceof ExternalFailure) return goesOnFrom({ state });
  return `The simulation is back at its last good state, step ${state.step}, where ${largestForces(evaluation.forces)}. Its samples are in sim.lastRun.`;
}
