/** Compiles constraint declarations to the engine's constraint equations, bonds and pinned atoms. */

import type { ConstraintRequest } from '../../engine/constraints/clustering.js';
import type { ConstraintEquation } from '../../engine/constraints/equation.js';
import { atomsOf } from '../../engine/coordinates/collective-variable.js';
import { DISTANCE } from '../../engine/coordinates/standard.js';
import { HolonomError } from '../../engine/errors.js';
import { bondedPartners } from '../../engine/forces/molecular/model.js';
import { Coordinate } from '../coordinates/coordinate.js';
import type { SystemData } from '../coordinates/resolve.js';
import { LENGTH } from '../coordinates/scale.js';
import { formatArgument } from '../core/messages.js';
import { custom, type OptionField, withDefault } from '../core/options.js';
import type { Timeline } from '../core/schedule.js';
import { virtualSiteError } from '../structure/resolve-atoms.js';
import { ConstraintBuilder, type EquationSource } from './builder.js';
import { addCoordinate } from './coordinate.js';
import { type Constraint, ConstraintSet, Fix } from './declarations.js';
import { addFix } from './fix.js';
import { withFrozen } from './frozen.js';
import type { CoordinateMonitor } from './monitor.js';
import { addBondSets, addRigidBody } from './sets.js';
import { topologyBonds } from './topology-bonds.js';

export interface CompiledConstraints {
  readonly request: ConstraintRequest;
  /** The schedule of each target of `request.equations`. */
  readonly timelines: readonly Timeline[];
  /** One for each declaration, in order, and then those of the system's frozen atoms. */
  readonly monitors: readonly CoordinateMonitor[];
  /** The label of the declaration that pins each pinned atom. */
  readonly pinnedBy: ReadonlyMap<number, string>;
  /** The atoms of each rigid body. */
  readonly bodies: readonly (readonly number[])[];
  /** The number of the topology's bonds that need no constraint, because both atoms are fixed or in one rigid body. */
  readonly bondsLeftOut: number;
  sourceOf(equation: Pick<ConstraintEquation, 'id'>): EquationSource;
}

export const CONSTRAINTS: OptionField<Constraint[]> = withDefault(custom('the constraints', checkedConstraints), []);

function checkedConstraints(given: unknown, what: string): Constraint[] {
  if (!Array.isArray(given)) throw new HolonomError(`${what} must be a list, such as [hBonds(), bond(0, 1)].`);
  return given.flat().map((entry, k) => {
    if (entry instanceof Coordinate || entry instanceof Fix || entry instanceof ConstraintSet) return entry;
    const hint = typeof entry === 'function' ? ` Call it: ${entry.name}().` : '';
    throw new HolonomError(`Entry ${k} of ${what} is ${formatArgument(entry)}, which is not a constraint.${hint}`);
  });
}

/** The atoms bonded to each atom: from the topology, or without one from the constrained distances. */
function partnersOf(systemData: SystemData, equations: readonly ConstraintEquation[]): number[][] {
  const distances = equations.filter(({ formula, sites }) => formula === DISTANCE && sites.flat().length === 2);
  const pairs = systemData.structure.topology
    ? topologyBonds(systemData).atoms
    : Int32Array.from(distances.flatMap((equation) => atomsOf([equation])));
  return bondedPartners(pairs, systemData.masses.length);
}

/** Compiles the given declarations, together with the system's frozen atoms. */
export function compileConstraints(
  systemData: SystemData,
  given: readonly Constraint[],
  timestep: number,
): CompiledConstraints {
  const declarations = withFrozen(given, systemData.structure);
  const builder = new ConstraintBuilder(systemData, timestep);
  const directMonitors = declarations.map((declaration) => {
    if (declaration instanceof Coordinate) return addCoordinate(builder, declaration);
    if (declaration instanceof Fix) return addFix(builder, declaration);
    return declaration.kind === 'rigid' ? addRigidBody(builder, declaration) : undefined;
  });
  // The bond sets come last, since they leave out the bonds of fixed atoms and rigid bodies.
  const ofTopology = declarations.filter((_, k) => !directMonitors[k]) as ConstraintSet[];
  const { bonds, owners, monitors, skipped } = addBondSets(builder, ofTopology);
  const { timelines, sources, pins, pinnedBy, bodies } = builder;
  for (const equation of builder.equations) {
    const site = atomsOf([equation]).find((atom) => systemData.masses[atom] === 0);
    if (site !== undefined) throw virtualSiteError(sources[equation.id].label, site);
  }
  const ownerOf = new Map(bodies.flatMap(({ equations }, body) => equations.map((equation) => [equation, body])));
  const equations = builder.equations.map((equation) => {
    const body =
      equation.formula.absolute || equation.formula.cellGradient ? -1 : builder.bodyContaining(equation.sites.flat());
    return body < 0 || body === ownerOf.get(equation) ? equation : { ...equation, withinRigidBody: true };
  });
  let bonded: number[][] | undefined;
  const partners = (): number[][] => {
    bonded ??= partnersOf(systemData, equations);
    return bonded;
  };
  const setMonitors = monitors.values();
  return {
    request: {
      masses: systemData.masses,
      periodic: systemData.cell !== undefined,
      equations,
      bonds,
      pins,
      partners,
    },
    timelines,
    monitors: directMonitors.map((monitor) => monitor ?? (setMonitors.next().value as CoordinateMonitor)),
    pinnedBy,
    bodies: bodies.map(({ images }) => [...images.keys()]),
    bondsLeftOut: skipped,
    sourceOf({ id }) {
      const k = id - equations.length;
      if (k < 0) return sources[id];
      return {
        label: `bond(${bonds.atoms[2 * k]}, ${bonds.atoms[2 * k + 1]}) of ${ofTopology[owners[k]].label}`,
        scale: LENGTH,
      };
    },
  };
}
