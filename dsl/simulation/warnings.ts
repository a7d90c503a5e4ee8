/** Set-ups that are allowed, but that most likely give wrong or useless results. */

import { DISTANCE } from '../../engine/coordinates/standard.js';
import type { State } from '../../engine/core/plan.js';
import { withParts } from '../../engine/forces/force-field.js';
import { pmeError } from '../../engine/forces/long-range/pme/settings.js';
import { KCAL_PER_MOL } from '../../engine/math/constants.js';
import { invert, multiply, transform, volumeOf } from '../../engine/math/matrix3.js';
import { pairKey } from '../constraints/sets.js';
import { currentHost } from '../core/host.js';
import { formatNumber } from '../core/numbers.js';
import { firstOutside } from '../forces/mesh/receptor.js';
import { contentsOf } from '../structure/contents.js';
import type { Compiled } from './compile.js';
import { thermalEnergy } from './failure.js';
import type { Sample } from './recorder.js';

/**
 * Verlet needs about this many steps in a period to be accurate; below π it is unstable. The first leaves room for the
 * angles of ordinary hydrogens, which are as fast as the bonds between heavy atoms.
 */
const STEPS_PER_PERIOD = { usual: 6, heavyHydrogens: 5 };

function timestepWarning({ plan, constraints, system }: Compiled): string | undefined {
  const isRepartitioned = system.elements.some((element, atom) => element === 'H' && plan.masses[atom] > 2.5);
  const steps = STEPS_PER_PERIOD[isRepartitioned ? 'heavyHydrogens' : 'usual'];
  const { forceField, timestep } = plan;
  const { inverseMasses } = plan.constraints;
  const atomCount = inverseMasses.length;
  const distances = constraints.request.equations.filter(
    ({ formula, sites }) => formula === DISTANCE && sites.flat().length === 2,
  );
  const held = new Set(distances.map(({ sites: [[i], [j]] }) => pairKey(i.atom, j.atom, atomCount)));
  const bodyOf = new Map(constraints.bodies.flatMap((atoms, body) => atoms.map((atom) => [atom, body])));
  const isHeld = (i: number, j: number): boolean =>
    held.has(pairKey(i, j, atomCount)) || (bodyOf.has(i) && bodyOf.get(i) === bodyOf.get(j));
  let fastest = { period: steps * timestep, i: -1, j: -1 };
  const ofParts = (forceField.blend?.parts ?? []).flatMap((part) =>
    part.forceField.bonded.map((list) => ({ ...list, atoms: list.atoms.map((atom) => part.atoms[atom]) })),
  );
  for (const { name, count, atoms, parameters } of [...forceField.bonded, ...ofParts]) {
    for (let t = 0; name === 'bond' && t < count; t++) {
      const [i, j] = [atoms[2 * t], atoms[2 * t + 1]];
      // U = k·(r − r₀)², so ω² = 2k/μ.
      const period =
        (2 * Math.PI) / Math.sqrt(2 * parameters[2 * t] * KCAL_PER_MOL * (inverseMasses[i] + inverseMasses[j]));
      if (period < fastest.period && !isHeld(i, j)) fastest = { period, i, j };
    }
  }
  const { period, i, j } = fastest;
  if (i < 0) return undefined;
  return (
    `A time step of ${timestep} fs is too long for the bond between atoms ${i} and ${j}, which vibrates every ${period.toPrecision(3)} fs. ` +
    `Use ${Math.floor((10 * period) / steps) / 10} fs or less, or hold the bond with hBonds(), rigidWater() or allBonds().`
  );
}

/** Whether most atoms are further from where they began, in the moving cell, than atoms are from each other. */
function hasDiffused(start: State, now: State): boolean {
  if (!start.cell || !now.cell) return false;
  const back = multiply(invert(now.cell), start.cell);
  const count = start.positions.length / 3;
  const spacing = Math.cbrt(volumeOf(start.cell) / count);
  const moves = Array.from({ length: count }, (_, atom) =>
    transform(now.positions.subarray(3 * atom), back).map((x, k) => x - start.positions[3 * atom + k]),
  );
  // A crystal under a Langevin thermostat wanders as a whole.
  const common = [0, 1, 2].map((k) => moves.reduce((sum, move) => sum + move[k], 0) / count);
  return moves.filter((move) => Math.hypot(...move.map((x, k) => x - common[k])) > spacing).length > count / 2;
}

function fluidWarning({ plan, start, system }: Compiled, now: State): string | undefined {
  const { barostat } = plan;
  if (!barostat || barostat.degreesOfFreedom < 2) return undefined;
  const mostlyWater =
    now.step === 0 && system.topology !== undefined && system.select('water').length > system.atomCount / 2;
  if (!mostlyWater && !hasDiffused(start, now)) return undefined;
  return (
    `This system is a liquid or a gas, which does not resist a change of shape, so its ${barostat.motion} cell will drift until it is too thin. ` +
    "Use cell: 'isotropic', or hold all but one of the cell's freedoms."
  );
}

function meshWarning({ plan, start }: Compiled, { cell }: State): string | undefined {
  const { coulomb, cutoff: longest = 0 } =
    withParts(plan.forceField).find(({ nonbonded }) => nonbonded)?.nonbonded ?? {};
  if (!coulomb?.mesh || !cell || !start.cell) return undefined;
  const { mesh, charges, cutoff = longest } = coulomb;
  const error = pmeError(mesh, { cell, cutoff, charges });
  if (error < 2 * Math.max(mesh.tolerance, pmeError(mesh, { cell: start.cell, cutoff, charges }))) return undefined;
  return (
    `The cell has outgrown its PME mesh: the force error is now about ${error.toPrecision(2)}, against a tolerance of ${mesh.tolerance}. ` +
    'Start a new simulation from await sim.state(), which chooses the mesh anew.'
  );
}

/** Warns of an error in `conserved`, from one sample to the next, above this part of the thermal energy. */
const ROUGH = 0.25;

function accuracyWarning({ plan }: Compiled, now: Sample, before: Sample): string | undefined {
  const error = now.conserved - before.conserved;
  if (Math.abs(error) < ROUGH * thermalEnergy(plan, now.state, before)) return undefined;
  return (
    `From step ${before.state.step} to ${now.state.step} the integrator's error was ${formatNumber(error, 2)} kcal/mol, against a kinetic ` +
    `energy of ${formatNumber(before.kinetic, 2)}. Shorten the time step, or relax the structure first with minimize.`
  );
}

/** Warns when this part of the kinetic energy is in a drift of the whole system that should not be there. */
const DRIFT = 0.02;

function momentumWarning({ plan }: Compiled, now: Sample): string | undefined {
  const { masses, conservesMomentum, forceField } = plan;
  if (!conservesMomentum || !forceField.outside?.length) return undefined;
  const momentum = [0, 1, 2].map((k) => masses.reduce((sum, mass, i) => sum + mass * now.velocities[3 * i + k], 0));
  const drift = Math.hypot(...momentum) ** 2 / (2 * KCAL_PER_MOL * masses.reduce((sum, mass) => sum + mass));
  if (drift <= DRIFT * now.kinetic + 1e-6) return undefined;
  return (
    `The external forces do not sum to zero: by step ${now.state.step}, ${Math.round((100 * drift) / now.kinetic)}% of the kinetic energy is a drift of the whole system. ` +
    'For a field or a trap, give external conservesMomentum: false. Otherwise have the program remove its net force.'
  );
}

/** Only a receptor's mesh has compressed fields, and only there is the outside not meant to be visited. */
function escapeWarning({ system }: Compiled, { state }: Sample): string | undefined {
  for (const force of contentsOf(system).forces) {
    if (force.kind !== 'mesh' || !force.bound?.lists.some(({ compressed }) => compressed)) continue;
    const atom = firstOutside(force.bound.field.grid, state.positions);
    if (atom >= 0)
      return `By step ${state.step} atom ${atom} has left the grid of ${force.label}, and no longer feels the receptor. Give it more padding, or restrain the ligand.`;
  }
  return undefined;
}

/** Gives each warning once in a simulation's life. */
export class Warner {
  private readonly given = new Set<unknown>();

  constructor(private readonly compiled: Compiled) {
    this.once(timestepWarning);
    this.afterRun(compiled.start);
  }

  afterSample(now: Sample, before: Sample): void {
    this.once(accuracyWarning, now, before);
    this.once(momentumWarning, now);
    this.once(escapeWarning, now);
  }

  afterRun(now: State): void {
    this.once(fluidWarning, now);
    this.once(meshWarning, now);
  }

  private once<A extends unknown[]>(check: (compiled: Compiled, ...given: A) => string | undefined, ...given: A): void {
    const message = this.given.has(check) ? undefined : check(this.compiled, ...given);
    if (!message) return;
    this.given.add(check);
    currentHost().warn(message);
  }
}
