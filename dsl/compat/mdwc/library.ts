/** mdwc's library call: a few steps on given forces, from a state that is entirely in its arguments. */

import { Observer } from '../../../engine/analysis/observer.js';
import { evaluatorOf } from '../../../engine/constraints/evaluate.js';
import { StepFailure } from '../../../engine/core/backend.js';
import { HolonomError } from '../../../engine/errors.js';
import { strainRateOf, velocityGradientOf } from '../../../engine/integrators/cell-velocity.js';
import { NoseDynamics } from '../../../engine/integrators/nose-dynamics.js';
import { isCellConstraint } from '../../../engine/io/mdwc/constraints.js';
import { isFlat } from '../../../engine/math/cell-parameters.js';
import { BOHR, HARTREE } from '../../../engine/math/constants.js';
import { invert, type Matrix3, multiply, transformed, volumeOf } from '../../../engine/math/matrix3.js';
import { compileConstraints } from '../../constraints/compile.js';
import { systemDataOf } from '../../coordinates/resolve.js';
import { currentHost, withHost } from '../../core/host.js';
import { constrain, inUserImages } from '../../simulation/constrained.js';
import { contentsOf } from '../../structure/contents.js';
import { System } from '../../system/system.js';
import {
  asColumns,
  type CheckedArguments,
  type MdNptArguments,
  type MdNvtArguments,
  type MdOutputs,
  readArguments,
} from './arguments.js';
import { declarationOf, rewordForMdwc, withMdwcErrors } from './constraints.js';
import { withConstrainedImages } from './images.js';

const PRESSURE = HARTREE / BOHR ** 3;

/** The Voigt index, among xx, yy, zz, yz, xz, xy, of each entry of a 3×3 tensor. */
const VOIGT = [0, 5, 4, 5, 1, 3, 4, 3, 2];

/** The Cartesian velocities. mdwc takes them in two forms, related by v = s·h·ẋ. */
function velocitiesOf(
  call: string,
  { vel_in, x_t_dot_in, s_in, xred_in }: CheckedArguments,
  cell: Matrix3,
): Float64Array {
  const [cartesian, fractional] = [
    vel_in?.map((v) => v * BOHR),
    x_t_dot_in && transformed(x_t_dot_in, cell).map((v) => v * s_in),
  ].map((velocities) => (velocities?.some((v) => v !== 0) ? velocities : undefined));
  if (cartesian && fractional) {
    const size = cartesian.reduce((most, v) => Math.max(most, Math.abs(v)), 0);
    if (cartesian.some((v, i) => Math.abs(v - fractional[i]) > 1e-3 * size)) {
      currentHost().warn(`${call}: vel_in is not s_in × latvec_in × x_t_dot_in, so x_t_dot_in has no effect.`);
    }
  }
  return cartesian ?? fractional ?? new Float64Array(xred_in.length);
}

function advance(call: string, given: CheckedArguments, fixedCell: boolean): MdOutputs {
  const { strten_in, vel_lat_in, bmass = Number.NaN, target_pressure_habohr = 0, dtion_md: timestep } = given;
  const cell = given.latvec_in.map((x) => x * BOHR);
  if (isFlat(cell)) throw new HolonomError('latvec_in has no volume: its columns lie in a plane.');
  const active = given.constraints.filter((constraint) => !(fixedCell && isCellConstraint(constraint)));
  if (active.length < given.constraints.length)
    currentHost().warn(`${call}: the cell is fixed, so constraints on it have no effect.`);

  const masses = Float64Array.from(given.amu);
  const system = new System({
    elements: given.amu.map(() => 'X'),
    masses,
    cell,
    positions: transformed(given.xred_in, cell),
  });
  const systemData = systemDataOf(contentsOf(system));
  const constraints = withConstrainedImages(
    compileConstraints(systemData, active.map(declarationOf), timestep),
    systemData,
  );
  const constrained = constrain(system, constraints, fixedCell ? undefined : 'flexible');
  const anchored = constraints.request.equations.some(({ formula }) => formula.absolute);
  const dynamics = new NoseDynamics(
    { ...constrained, anchored },
    {
      timestep,
      masses,
      forces: given.fcart_in.map((f) => (f * HARTREE) / BOHR),
      stress: Float64Array.from(VOIGT, (n) => (strten_in?.[n] ?? 0) * PRESSURE),
      velocities: velocitiesOf(call, given, cell),
      thermostat: { temperature: given.temp, mass: given.Qmass * BOHR ** 2, s: given.s_in, friction: given.s_in_dot },
      barostat: fixedCell
        ? undefined
        : {
            bmass,
            pressure: target_pressure_habohr * PRESSURE,
            strainRate: strainRateOf(cell, vel_lat_in?.map((v) => v * BOHR) ?? new Float64Array(9)),
          },
    },
  );

  // A constraint is read through its equation, which has the constrained images. A straight angle has no single
  // equation, and is read by its monitor.
  const readers = (kind: string): (() => number)[] =>
    active.flatMap((constraint, k) => {
      if (constraint.kind !== kind) return [];
      const { constrainedTo, read } = constraints.monitors[k];
      const ofEquation =
        typeof constrainedTo === 'object' && evaluatorOf([constraints.request.equations[constrainedTo.id]]);
      return () =>
        ofEquation
          ? ofEquation(inUserImages(constrained, dynamics.state))[0]
          : read(inUserImages(constrained, dynamics.state));
    });
  const [bonds, angles] = ['bond', 'angle'].map(readers);
  const series = { pressure_out: [], volu_out: [], bond_constrain_out: [], cos_constrain_out: [] } as Pick<
    MdOutputs,
    'pressure_out' | 'volu_out' | 'bond_constrain_out' | 'cos_constrain_out'
  >;
  for (let step = 0; step < given.md_steps; step++) {
    try {
      dynamics.step();
    } catch (error) {
      throw error instanceof StepFailure ? new HolonomError(`${error.message} Shorten dtion_md.`) : error;
    }
    if (strten_in) {
      const { pressure } = new Observer(dynamics.plan, constrained.analysis).observe(dynamics.snapshot());
      series.pressure_out.push((pressure as number) / PRESSURE);
    }
    series.volu_out.push(volumeOf(dynamics.cell) / BOHR ** 3);
    series.bond_constrain_out.push(bonds.map((read) => read() / BOHR));
    series.cos_constrain_out.push(angles.map((read) => Math.cos(read())));
  }

  const { state, velocities, s, friction } = dynamics;
  const inverse = invert(dynamics.cell);
  return {
    s_out: s,
    s_out_dot: friction,
    h_out: asColumns(dynamics.cell, BOHR),
    h_dot_out: asColumns(multiply(dynamics.cell, velocityGradientOf(dynamics.cell, state.strainRate)), BOHR),
    x_out: asColumns(transformed(inUserImages(constrained, state).positions, inverse)),
    x_dot_out: asColumns(transformed(velocities, inverse), s),
    v_out: asColumns(velocities, BOHR),
    ...series,
  };
}

function libraryCall(call: string, given: unknown, fixedCell: boolean): MdOutputs {
  const checked = readArguments(call, given, fixedCell);
  const host = currentHost();
  const warn = (message: string): void => host.warn(rewordForMdwc(message));
  return withHost({ ...host, warn }, () => withMdwcErrors(call, () => advance(call, checked, fixedCell)));
}

/**
 * mdwc's `md_npt_constrains`: takes `md_steps` steps at constant temperature and pressure, on the given forces and
 * stress. Units are bohr, hartree, amu, K and fs. Feed the outputs back in to continue.
 * @example const { h_out, x_out, v_out } = mdNptConstrains({ latvec_in, xred_in, vel_in, fcart_in, strten_in, amu, temp: 300, Qmass: 50, bmass: 20, target_pressure_habohr: 0, dtion_md: 1, md_steps: 1 })
 */
export function mdNptConstrains(given: MdNptArguments): MdOutputs {
  return libraryCall('mdNptConstrains', given, false);
}

/**
 * mdwc's `md_nvt_constrains`: takes `md_steps` steps at constant temperature in a fixed cell, on the given forces.
 * Units are bohr, hartree, amu, K and fs. Feed the outputs back in to continue.
 * @example const { x_out, v_out } = mdNvtConstrains({ latvec_in, xred_in, vel_in, fcart_in, amu, temp: 300, Qmass: 50, dtion_md: 1, md_steps: 1, bond_const: [[1, 2]], bond_valu: [4.4] })
 */
export function mdNvtConstrains(given: MdNvtArguments): MdOutputs {
  return libraryCall('mdNvtConstrains', given, true);
}
