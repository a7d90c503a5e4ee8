/** Turns declarations into the engine's rows, bonds and pins. */

import type { ConstraintRequest } from '../../engine/constraints/clustering.js';
import type { ConstraintEquation } from '../../engine/constraints/equation.js';
import { atomsOf } from '../../engine/coordinates/collective-variable.js';
import { DISTANCE } from '../../engine/coordinates/standard.js';
import { HolonomError } from '../../engine/errors.js';
import { bondedPartners } from '../../engine/forces/molecular/model.js';
import { Coordinate } from '../coordinates/coordinate.js';
import type { Subject } from '../coordinates/resolve.js';
import { LENGTH } from '../coordinates/scale.js';
import { typed } from '../core/messages.js';
import { custom, type Field, withDefault } from '../core/options.js';
import type { Timeline } from '../core/schedule.js';
import { siteRefusal } from '../structure/resolve-atoms.js';
import { holdCoordinate } from './coordinate.js';
import { type Constraint, ConstraintSet, Fix } from './declarations.js';
import { holdFix } from './fix.js';
import { withFrozen } from './frozen.js';
import { Holdings, type Origin, type Probe } from './held.js';
import { topologyBonds } from './rigid-sets.js';
import { holdBondSets, holdRigid } from './sets.js';

export interface CompiledConstraints {
  readonly request: ConstraintRequest;
  /** The targets of `request.rows`. */
  readonly timelines: readonly Timeline[];
  /** One for each declaration, in order, and then those of the system's frozen atoms. */
  readonly probes: readonly Probe[];
  readonly pinnedBy: ReadonlyMap<number, string>;
  readonly bodies: readonly (readonly number[])[];
  /** Bonds of the topology that need no constraint, because both their atoms are fixed or in one rigid body. */
  readonly bondsLeftOut: number;
  originOf(equation: Pick<ConstraintEquation, 'id'>): Origin;
}

export const CONSTRAINTS: Field<Constraint[]> = withDefault(custom('the constraints', checkedConstraints), []);

function checkedConstraints(given: unknown, what: string): Constraint[] {
  if (!Array.isArray(given)) throw new HolonomError(`${what} must be a list, such as [hBonds(), bond(0, 1)].`);
  return given.flat().map((entry, k) => {
    if (entry instanceof Coordinate || entry instanceof Fix || entry instanceof ConstraintSet) return entry;
    const hint = typeof entry === 'function' ? ` Call it: ${entry.name}().` : '';
    throw new HolonomError(`Entry ${k} of ${what} is ${typed(entry)}, which is not a constraint.${hint}`);
  });
}

/** Who is bonded to whom: by the topology, or where there is none by the distances that are held. */
function partnersOf(subject: Subject, equations: readonly ConstraintEquation[]): number[][] {
  const held = equations.filter(({ formula, sites }) => formula === DISTANCE && sites.flat().length === 2);
  const pairs = subject.structure.topology
    ? topologyBonds(subject).atoms
    : Int32Array.from(held.flatMap((equation) => atomsOf([equation])));
  return bondedPartners(pairs, subject.masses.length);
}

/** The system's frozen atoms are held too. */
export function compileConstraints(
  subject: Subject,
  given: readonly Constraint[],
  timestep: number,
): CompiledConstraints {
  const declarations = withFrozen(given, subject.structure);
  const holdings = new Holdings(subject, timestep);
  const own = declarations.map((declaration) => {
    if (declaration instanceof Coordinate) return holdCoordinate(holdings, declaration);
    if (declaration instanceof Fix) return holdFix(holdings, declaration);
    return declaration.kind === 'rigid' ? holdRigid(holdings, declaration) : undefined;
  });
  const ofTopology = declarations.filter((_, k) => !own[k]) as ConstraintSet[];
  const { bonds, owners, probes, skipped } = holdBondSets(holdings, ofTopology);
  const { timelines, origins, pins, pinnedBy, bodies } = holdings;
  for (const equation of holdings.equations) {
    const site = atomsOf([equation]).find((atom) => subject.masses[atom] === 0);
    if (site !== undefined) throw siteRefusal(origins[equation.id].label, site);
  }
  const ownerOf = new Map(bodies.flatMap(({ equations }, body) => equations.map((equation) => [equation, body])));
  const equations = holdings.equations.map((equation) => {
    const body =
      equation.formula.absolute || equation.formula.cellGradient ? -1 : holdings.bodyAround(equation.sites.flat());
    return body < 0 || body === ownerOf.get(equation) ? equation : { ...equation, implied: true };
  });
  let bonded: number[][] | undefined;
  const partners = (): number[][] => {
    bonded ??= partnersOf(subject, equations);
    return bonded;
  };
  const setProbes = probes.values();
  return {
    request: {
      masses: subject.masses,
      periodic: subject.cell !== undefined,
      equations: equations,
      bonds,
      pins,
      partners,
    },
    timelines,
    probes: own.map((probe) => probe ?? (setProbes.next().value as Probe)),
    pinnedBy,
    bodies: bodies.map(({ images }) => [...images.keys()]),
    bondsLeftOut: skipped,
    originOf({ id }) {
      const k = id - equations.length;
      if (k < 0) return origins[id];
      return {
        label: `bond(${bonds.atoms[2 * k]}, ${bonds.atoms[2 * k + 1]}) of ${ofTopology[owners[k]].label}`,
        scale: LENGTH,
      };
    },
  };
}
