/**
 * Compiles a dual topology into alchemical mixing. As λ goes from 0 to 1 there are up to three stages. First the atoms
 * that are unique to end state a are discharged. Then the shared atoms change from a's forces to b's, while soft cores
 * decouple a's unique atoms and couple b's. Last, b's unique atoms are charged.
 */

import type { ForceField } from '../../../engine/core/force-field.js';
import type { Structure } from '../../../engine/core/structure.js';
import { gatherRows } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import type { AlchemicalPart, SoftCore } from '../../../engine/forces/alchemical/index.js';
import { alchemicalForce } from '../../../engine/forces/alchemical/index.js';
import type { LambdaStage, Switch, Weight } from '../../../engine/forces/alchemical/weights.js';
import { bondedForce } from '../../../engine/forces/bonded/index.js';
import type { BondedTerms } from '../../../engine/forces/bonded/terms.js';
import { filterTuples, inverseIndex } from '../../../engine/forces/common/renumber.js';
import { externalForce } from '../../../engine/forces/external/index.js';
import {
  definitionOf,
  forcesOf,
  mapForces,
  restrictedTo,
  termNames,
  timelinesOf,
} from '../../../engine/forces/force-field.js';
import { lennardJonesCoulombForce } from '../../../engine/forces/lennard-jones-coulomb/index.js';
import { activeTypes, withTypes } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import type { MolecularModel } from '../../../engine/forces/molecular/model.js';
import { virtualSitesForce } from '../../../engine/forces/virtual-sites/index.js';
import { platform } from '../../../engine/platform/index.js';
import type { Contents } from '../../structure/contents.js';
import type { CompileContext, Contribution, ForceKind } from '../common/kind.js';
import { virtualSiteTerms } from '../molecular/sites.js';

/** An end state: the system at λ = 0 or at λ = 1. */
export interface EndState extends Contents {
  /** The index of each of its atoms in the hybrid system. */
  readonly atoms: Int32Array;
}

/** An alchemical transformation from end state a to end state b. */
interface Transformation {
  readonly a: EndState;
  readonly b: EndState;
  readonly switch: Switch;
  readonly softness: number;
}

export interface AlchemyForce {
  readonly kind: 'alchemy';
  readonly atomCount: number;
  readonly lambda: number;
  /** The foreign λ values, at which a run also records the energy. */
  readonly others: readonly number[];
  /** One for a dual topology and two for a quad. Their energies add. */
  readonly changes: readonly Transformation[];
  /** The bonds, angles and virtual sites of the hybrid system, from which constraint sets are chosen. */
  readonly model?: MolecularModel;
}

/** The terms that are decoupled with their atoms. All others stay at full strength, and keep a dummy atom in place. */
const DECOUPLED_TERMS = ['lennardJones', 'coulomb', 'mesh'];

/** An end state's force field, split by how each part depends on λ. */
interface SplitForceField {
  /** The bonded terms of the unique atoms, which do not depend on λ. */
  readonly dummyTerms: BondedTerms[];
  /** Everything but `dummyTerms` and the soft core. It is absent if the unique atoms add nothing to it. */
  readonly charged?: Omit<AlchemicalPart, 'weight'>;
  /** The forces among the shared atoms. */
  readonly shared: Omit<AlchemicalPart, 'weight'>;
  /** The Lennard-Jones pairs of the unique atoms. */
  readonly core?: Omit<SoftCore, 'weight' | 'softness'>;
}

function compileEndState(
  { structure, forces, atoms }: EndState,
  hybrid: Structure,
  compile: CompileContext['compile'],
): ForceField {
  const positions = gatherRows(hybrid.positions, [...atoms], 3);
  const forceField = compile({ structure: { ...structure, positions, cell: hybrid.cell }, forces });
  const [external] = forcesOf(forceField, externalForce);
  if (external) throw new HolonomError(`dualTopology cannot mix ${external.label}. Add it after .at(λ).`);
  if (timelinesOf(forceField).length > 0)
    throw new HolonomError('dualTopology cannot mix a restraint that moves with time. Add it after .at(λ).');
  if (forcesOf(forceField, alchemicalForce).length > 0)
    throw new HolonomError('dualTopology takes plain systems. To couple two dual topologies, use quadTopology.');
  // The hybrid system constructs the virtual sites.
  return mapForces(forceField, virtualSitesForce, () => undefined);
}

function splitForceField(whole: ForceField, atoms: Int32Array, isShared: (atom: number) => boolean): SplitForceField {
  const { atomCount, pairList } = whole;
  const bonded = forcesOf(whole, bondedForce).flatMap(({ lists }) => lists);
  const { lennardJones: tables, coulomb } = forcesOf(whole, lennardJonesCoulombForce)[0] ?? {};
  const others = whole.forces.filter(({ kind }) => kind !== bondedForce.kind && kind !== lennardJonesCoulombForce.kind);
  const all = [...atoms.keys()];
  const [shared, unique] = [true, false].map((wanted) => all.filter((atom) => isShared(atom) === wanted));
  const [unsupported] = others.flatMap((force) =>
    definitionOf(force).restrict ? [] : definitionOf(force).termNames(force),
  );
  if (unsupported && unique.length > 0) {
    throw new HolonomError(
      `dualTopology has soft cores only for Lennard-Jones, so atom ${unique[0]} cannot vanish under ${unsupported}. Let the systems share all their atoms.`,
    );
  }
  const isDummyTerm = ({ name }: BondedTerms, tuple: Int32Array): boolean =>
    !DECOUPLED_TERMS.includes(name) && !tuple.every(isShared);
  const [dummyTerms, scaledTerms] = [true, false].map((wanted) =>
    bonded
      .map((list) => filterTuples(list, (tuple) => isDummyTerm(list, tuple) === wanted, wanted ? atoms : undefined))
      .filter(({ count }) => count > 0),
  );
  const lennardJones = tables && {
    ...withTypes(
      tables,
      all.map((atom) => (isShared(atom) ? tables.types[atom] : -1)),
    ),
    tail: undefined,
  };
  const forceField = mapForces(
    mapForces(whole, bondedForce, ({ kind }) => (scaledTerms.length > 0 ? { kind, lists: scaledTerms } : undefined)),
    lennardJonesCoulombForce,
    (force) => ({ ...force, lennardJones }),
  );
  const isCharged =
    unique.length > 0 &&
    (others.length > 0 ||
      unique.some((atom) => coulomb?.charges[atom]) ||
      scaledTerms.some((list) => !list.atoms.every(isShared)));

  const active = activeTypes(tables);
  const [vanishing, partners] = [unique, shared].map((list) =>
    list.filter((atom) => active.includes(tables?.types[atom] ?? -1)),
  );
  const coreAtoms = vanishing.length > 0 ? [...vanishing, ...partners] : [];
  const indices = inverseIndex(coreAtoms, atomCount);
  const isSoft = (pair: Int32Array): boolean => pair.every((atom) => indices[atom] >= 0) && !pair.every(isShared);
  return {
    dummyTerms,
    charged: isCharged ? { forceField, atoms } : undefined,
    shared: { forceField: restrictedTo(forceField, shared), atoms: gatherRows(atoms, shared) },
    core: pairList &&
      tables && {
        lennardJones: withTypes(
          tables,
          coreAtoms.map((atom) => tables.types[atom]),
        ),
        atoms: gatherRows(atoms, coreAtoms),
        vanishing: vanishing.length,
        exclusions: filterTuples(pairList.exclusions, isSoft, indices),
      },
  };
}

/**
 * Gives the second force field the first one's long-range settings. The errors of two different PME meshes would be far
 * larger than the energy that a few atoms change.
 */
function withLongRangeOf(first: ForceField, second: ForceField): ForceField {
  const template = forcesOf(first, lennardJonesCoulombForce)[0]?.coulomb;
  if (!template || first.pairList?.cutoff !== second.pairList?.cutoff) return second;
  return mapForces(second, lennardJonesCoulombForce, (force) =>
    force.coulomb?.longRange.tolerance === template.longRange.tolerance
      ? { ...force, coulomb: { ...template, charges: force.coulomb.charges } }
      : force,
  );
}

function compileTransformation(
  transformation: Transformation,
  hybrid: Structure,
  compile: CompileContext['compile'],
): { bonded: BondedTerms[]; parts: AlchemicalPart[]; softCores: SoftCore[] } {
  const { switch: shape, softness } = transformation;
  const first = compileEndState(transformation.a, hybrid, compile);
  const second = withLongRangeOf(first, compileEndState(transformation.b, hybrid, compile));
  const split = (forceField: ForceField, { atoms }: EndState, other: EndState): SplitForceField => {
    const indices = inverseIndex(other.atoms, hybrid.elements.length);
    return splitForceField(forceField, atoms, (atom) => indices[atoms[atom]] >= 0);
  };
  const [a, b] = [split(first, transformation.a, transformation.b), split(second, transformation.b, transformation.a)];
  const middle: LambdaStage = { from: a.charged ? 1 / 3 : 0, to: b.charged ? 2 / 3 : 1, shape };
  const [discharging, charging] = [
    a.charged && { from: 0, to: middle.from, shape },
    b.charged && { from: middle.to, to: 1, shape },
  ];
  const sharedParts: [Omit<AlchemicalPart, 'weight'>, Weight][] = platform.values.deepEqual(a.shared, b.shared)
    ? [[a.shared, { rises: discharging, falls: charging }]]
    : [
        [a.shared, { rises: discharging, falls: middle }],
        [b.shared, { rises: middle, falls: charging }],
      ];
  const parts = [
    [a.charged, { falls: discharging }] as const,
    ...sharedParts,
    [b.charged, { rises: charging }] as const,
  ];
  const cores = [[a.core, { falls: middle }] as const, [b.core, { rises: middle }] as const];
  return {
    bonded: [...a.dummyTerms, ...b.dummyTerms],
    parts: parts.flatMap(([part, weight]) =>
      part && termNames(part.forceField).length > 0 ? { ...part, weight } : [],
    ),
    softCores: cores.flatMap(([core, weight]) => (core ? { ...core, weight, softness } : [])),
  };
}

function compileAlchemy(
  { atomCount, lambda, others, changes, model }: AlchemyForce,
  structure: Structure,
  { compile }: CompileContext,
): Contribution {
  if (atomCount !== structure.elements.length)
    throw new HolonomError(
      `This dual topology is for ${atomCount} atoms, but the system has ${structure.elements.length}.`,
    );
  const compiled = changes.map((transformation) => compileTransformation(transformation, structure, compile));
  return {
    bonded: compiled.flatMap(({ bonded }) => bonded),
    sites: model && virtualSiteTerms(model, structure),
    forces: [
      {
        kind: 'alchemical',
        lambda,
        order: 0,
        others,
        parts: compiled.flatMap(({ parts }) => parts),
        softCores: compiled.flatMap(({ softCores }) => softCores),
      },
    ],
  };
}

export const alchemyKind: ForceKind<AlchemyForce> = {
  kind: 'alchemy',
  label: ({ changes, lambda }) => `${changes.length > 1 ? 'quad' : 'dual'}Topology(…).at(${lambda})`,
  compile: compileAlchemy,
};
