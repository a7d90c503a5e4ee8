/** Converts mdwc's input files and command-line flags to the declarations of a simulation. */

import { largestNonAffineMove } from '../../../engine/analysis/diagnostics.js';
import { HolonomError } from '../../../engine/errors.js';
import { pistonMassOf } from '../../../engine/integrators/nose-dynamics.js';
import { readText } from '../../../engine/io/common/text.js';
import { type MdwcInput, readMdwcInput } from '../../../engine/io/mdwc/input.js';
import { BAR, BOHR, HARTREE } from '../../../engine/math/constants.js';
import { volumeOf } from '../../../engine/math/matrix3.js';
import type { Coordinate } from '../../coordinates/coordinate.js';
import { measure } from '../../coordinates/resolve.js';
import { suggestion } from '../../core/messages.js';
import { formatNumber } from '../../core/numbers.js';
import { plateaus, ramp, type Setting } from '../../core/schedule.js';
import { compile, type Declarations } from '../../simulation/compile.js';
import { inUserImages } from '../../simulation/constrained.js';
import { type Ensemble, npt, nvt } from '../../simulation/ensembles.js';
import { structureOf } from '../../structure/contents.js';
import { load } from '../../system/load.js';
import { System } from '../../system/system.js';
import { declarationOf, withMdwcErrors } from './constraints.js';
import { tauOf, tauPressureOf } from './masses.js';

/** One hartree/bohr³ in bar. */
export const PRESSURE_UNIT: number = HARTREE / BOHR ** 3 / BAR;

export interface MdwcFlags {
  /** The path of the three files, without their endings. */
  readonly name: string;
  readonly fixedCell: boolean;
  /** The number of ABINIT's processes, if it is to run under MPI. */
  readonly processes?: number;
  /** The file of a classical potential, to use in place of ABINIT. */
  readonly potential?: string;
  readonly seed: number;
}

export interface MdwcJob extends MdwcFlags {
  readonly input: MdwcInput;
  /** The structure, without forces. */
  readonly system: System;
  readonly declarations: Declarations;
  /** The atom that moves furthest to reach the constraints, and how far, in Å. */
  readonly firstMove: readonly [atom: number, distance: number];
  /** The number of rows of output. The first is the start, so there is one step fewer. */
  readonly rows: number;
}

/** The temperature's schedule, and the same as source code. */
export function temperatureOf({ temperature, stepsPerEvaluation, evaluations }: MdwcInput): {
  setting: Setting;
  code: string;
} {
  const { levels } = temperature;
  if (temperature.kind === 'temp_plat') {
    const spans = temperature.steps.map((steps) => `{ steps: ${steps} }`);
    return {
      setting: plateaus(
        levels,
        temperature.steps.map((steps) => ({ steps })),
      ),
      code: `plateaus([${levels.join(', ')}], [${spans.join(', ')}])`,
    };
  }
  if (temperature.kind === 'temp_cons') return { setting: levels[0], code: String(levels[0]) };
  const steps = stepsPerEvaluation * evaluations;
  return { setting: ramp(levels[0], levels[1], { steps }), code: `ramp(${levels.join(', ')}, { steps: ${steps} })` };
}

function ensembleOf(input: MdwcInput, tau?: number, tauPressure?: number): Ensemble {
  const thermostatOptions = { temperature: temperatureOf(input).setting, thermostat: 'nose-hoover', tau } as const;
  return input.barostat
    ? npt({ ...thermostatOptions, pressure: input.barostat.pressure * PRESSURE_UNIT, cell: 'flexible', tauPressure })
    : nvt(thermostatOptions);
}

/**
 * Refuses a target that fits the atoms as they are written and not their nearest images: mdwc applies no minimum-image
 * convention.
 */
function refuseFarImages(name: string, { constraints }: MdwcInput, system: System): void {
  const asWritten = new System({ ...structureOf(system), cell: undefined });
  for (const constraint of constraints.filter(({ kind }) => kind === 'bond' || kind === 'angle')) {
    const coordinate = declarationOf(constraint) as Coordinate;
    const [nearest, written] = [system, asWritten].map((each) =>
      Math.abs(measure(each, coordinate) - Number(coordinate.target)),
    );
    if (written < 0.5 * nearest - 1e-6) {
      throw new HolonomError(
        `${name}: the target of ${coordinate.label} fits its atoms as they are written, but holonom joins the nearest periodic images, ` +
          'and would move atoms far to reach it. Give the value for the nearest images, or use a larger cell.',
      );
    }
  }
}

/** Reads NAME.md and NAME.in. Constraints that conflict are refused here, before any force is computed. */
export async function readJob(flags: MdwcFlags): Promise<MdwcJob> {
  const { name, fixedCell, seed } = flags;
  const file = await readText(`${name}.md`);
  const system = await load(`${name}.in`);
  const input = readMdwcInput(file, { atomCount: system.atomCount, fixedCell, suggest: suggestion });
  const { timestep, barostat } = input;
  refuseFarImages(file.name, input, system);
  const trial = {
    ensemble: ensembleOf(input),
    constraints: input.constraints.map(declarationOf),
    observe: [],
    timestep,
    seed,
  };
  // The time constants depend on the degrees of freedom, which are known only after compiling.
  const compiled = withMdwcErrors(file.name, () => compile(system, trial));
  const { plan, start } = compiled;
  const hottest = Math.max(...input.temperature.levels);
  const times = [
    tauOf(input.thermostatMass, hottest, plan),
    barostat && tauPressureOf(pistonMassOf(barostat.mass, volumeOf(start.cell as Float64Array)), hottest, plan),
  ].map((time) => time && Number(time.toPrecision(6)));
  const declarations = { ...trial, ensemble: ensembleOf(input, ...times) };
  return {
    ...flags,
    input,
    system,
    declarations,
    firstMove: largestNonAffineMove(system, inUserImages(compiled, start)),
    rows: input.stepsPerEvaluation * input.evaluations,
  };
}

/** A thermostat whose time constant is below this many steps is not integrated accurately. */
const MIN_STEPS_PER_TAU = 5;

/** Notes and warnings to print before the run. */
export function notesOn({ name, input, declarations, system, firstMove: [atom, move] }: MdwcJob): string[] {
  const { timestep, stepsPerEvaluation: steps, thermostatMass } = input;
  const { tau = Number.NaN } = declarations.ensemble;
  const notes = [...input.notes];
  if (move > 0.3)
    notes.push(
      `To reach the constraints, atom ${atom + 1} moves ${formatNumber(move / BOHR, 3)} bohr before the first step.`,
    );
  if (system.constraints.length > 0) notes.push(`The atoms of iatfix in ${name}.in are fixed too.`);
  if (system.hasVelocities)
    notes.push(`The run starts from vel in ${name}.in, and not from velocities at the temperature.`);
  if (tau < MIN_STEPS_PER_TAU * timestep) {
    const enough = formatNumber(thermostatMass * ((2 * MIN_STEPS_PER_TAU * timestep) / tau) ** 2, 2);
    notes.push(
      `Qmass gives a thermostat of ${formatNumber(tau, 3)} fs, too quick for steps of ${timestep} fs. Raise Qmass to about ${enough}.`,
    );
  }
  if (steps > 1) {
    notes.push(
      `md_steps ${steps} reuses each set of forces for ${formatNumber(steps * timestep)} fs. Stale forces pump energy into every vibration: ` +
        'in silicon at 300 K with dt 1, md_steps 2 adds 11 times the kinetic energy in 1 ps, and md_steps 5 adds 114 times. ' +
        'md_steps 1 with dt 5 takes as few evaluations as that, and errs by 0.09 times. Watch the plot of conserved.',
    );
  }
  return notes;
}
