/**
 * The forces of a dual topology. Along λ, a's own atoms first lose their charges. Then the shared atoms change from a's
 * forces to b's, while soft cores take a's own atoms away and bring in b's. Last, those gain their charges.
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
import { framesOf } from '../molecular/sites.js';

/** One of the two systems. */
export interface End extends Contents {
  /** The place of each of its atoms in the joint system. */
  readonly atoms: Int32Array;
}

interface Change {
  readonly a: End;
  readonly b: End;
  readonly switch: Switch;
  readonly softness: number;
}

export interface AlchemyForce {
  readonly kind: 'alchemy';
  readonly atomCount: number;
  readonly lambda: number;
  /** The λ at which a run also records the energy. */
  readonly others: readonly number[];
  /** One for a dual topology and two for a quad. Their energies add. */
  readonly changes: readonly Change[];
  /** The bonds, angles and virtual sites of the joint system, for the sets of constraints. */
  readonly model?: MolecularModel;
}

/** Terms that vanish with their atoms. All others stay, and keep a vanished atom in its place. */
const FADING = ['lennardJones', 'coulomb', 'mesh'];

interface Pieces {
  readonly kept: BondedTerms[];
  /** All but the kept terms and the soft core. It is absent if the atoms that vanish add nothing to it. */
  readonly charged?: Omit<AlchemicalPart, 'weight'>;
  readonly shared: Omit<AlchemicalPart, 'weight'>;
  readonly core?: Omit<SoftCore, 'weight' | 'softness'>;
}

function forceFieldOf(
  { structure, forces, atoms }: End,
  joint: Structure,
  compile: CompileContext['compile'],
): ForceField {
  const positions = gatherRows(joint.positions, [...atoms], 3);
  const forceField = compile({ structure: { ...structure, positions, cell: joint.cell }, forces });
  const [external] = forcesOf(forceField, externalForce);
  if (external) throw new HolonomError(`dualTopology cannot mix ${external.label}. Add it after .at(λ).`);
  if (timelinesOf(forceField).length > 0)
    throw new HolonomError('dualTopology cannot mix a restraint that moves with time. Add it after .at(λ).');
  if (forcesOf(forceField, alchemicalForce).length > 0)
    throw new HolonomError('dualTopology takes plain systems. To couple two dual topologies, use quadTopology.');
  // The joint system places the virtual sites.
  return mapForces(forceField, virtualSitesForce, () => undefined);
}

function piecesOf(whole: ForceField, atoms: Int32Array, isShared: (atom: number) => boolean): Pieces {
  const { atomCount, pairList } = whole;
  const bonded = forcesOf(whole, bondedForce).flatMap(({ lists }) => lists);
  const { lennardJones: tables, coulomb } = forcesOf(whole, lennardJonesCoulombForce)[0] ?? {};
  const others = whole.forces.filter(({ kind }) => kind !== bondedForce.kind && kind !== lennardJonesCoulombForce.kind);
  const all = [...atoms.keys()];
  const [shared, own] = [true, false].map((wanted) => all.filter((atom) => isShared(atom) === wanted));
  const [hard] = others.flatMap((force) => (definitionOf(force).restrict ? [] : definitionOf(force).termNames(force)));
  if (hard && own.length > 0) {
    throw new HolonomError(
      `dualTopology has soft cores only for Lennard-Jones, so atom ${own[0]} cannot vanish under ${hard}. Let the systems share all their atoms.`,
    );
  }
  const stays = ({ name }: BondedTerms, members: Int32Array): boolean =>
    !FADING.includes(name) && !members.every(isShared);
  const [kept, fading] = [true, false].map((wanted) =>
    bonded
      .map((list) => filterTuples(list, (members) => stays(list, members) === wanted, wanted ? atoms : undefined))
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
    mapForces(whole, bondedForce, ({ kind }) => (fading.length > 0 ? { kind, lists: fading } : undefined)),
    lennardJonesCoulombForce,
    (force) => ({ ...force, lennardJones }),
  );
  const isCharged =
    own.length > 0 &&
    (others.length > 0 ||
      own.some((atom) => coulomb?.charges[atom]) ||
      fading.some((list) => !list.atoms.every(isShared)));

  const active = activeTypes(tables);
  const [vanishing, partners] = [own, shared].map((list) =>
    list.filter((atom) => active.includes(tables?.types[atom] ?? -1)),
  );
  const members = vanishing.length > 0 ? [...vanishing, ...partners] : [];
  const places = inverseIndex(members, atomCount);
  const isSoft = (pair: Int32Array): boolean => pair.every((atom) => places[atom] >= 0) && !pair.every(isShared);
  return {
    kept,
    charged: isCharged ? { forceField, atoms } : undefined,
    shared: { forceField: restrictedTo(forceField, shared), atoms: gatherRows(atoms, shared) },
    core: pairList &&
      tables && {
        lennardJones: withTypes(
          tables,
          members.map((atom) => tables.types[atom]),
        ),
        atoms: gatherRows(atoms, members),
        vanishing: vanishing.length,
        exclusions: filterTuples(pairList.exclusions, isSoft, places),
      },
  };
}

/** Two PME meshes would differ by their errors, which are far larger than what a few atoms change. So b takes a's. */
function withLongRangeOf(first: ForceField, second: ForceField): ForceField {
  const model = forcesOf(first, lennardJonesCoulombForce)[0]?.coulomb;
  if (!model || first.pairList?.cutoff !== second.pairList?.cutoff) return second;
  return mapForces(second, lennardJonesCoulombForce, (force) =>
    force.coulomb?.longRange.tolerance === model.longRange.tolerance
      ? { ...force, coulomb: { ...model, charges: force.coulomb.charges } }
      : force,
  );
}

function compileChange(
  change: Change,
  joint: Structure,
  compile: CompileContext['compile'],
): { bonded: BondedTerms[]; parts: AlchemicalPart[]; softCores: SoftCore[] } {
  const { switch: shape, softness } = change;
  const first = forceFieldOf(change.a, joint, compile);
  const second = withLongRangeOf(first, forceFieldOf(change.b, joint, compile));
  const pieces = (forceField: ForceField, { atoms }: End, other: End): Pieces => {
    const places = inverseIndex(other.atoms, joint.elements.length);
    return piecesOf(forceField, atoms, (atom) => places[atoms[atom]] >= 0);
  };
  const [a, b] = [pieces(first, change.a, change.b), pieces(second, change.b, change.a)];
  const middle: LambdaStage = { from: a.charged ? 1 / 3 : 0, to: b.charged ? 2 / 3 : 1, shape };
  const [early, late] = [
    a.charged && { from: 0, to: middle.from, shape },
    b.charged && { from: middle.to, to: 1, shape },
  ];
  const between: [Omit<AlchemicalPart, 'weight'>, Weight][] = platform.values.deepEqual(a.shared, b.shared)
    ? [[a.shared, { rises: early, falls: late }]]
    : [
        [a.shared, { rises: early, falls: middle }],
        [b.shared, { rises: middle, falls: late }],
      ];
  const parts = [[a.charged, { falls: early }] as const, ...between, [b.charged, { rises: late }] as const];
  const cores = [[a.core, { falls: middle }] as const, [b.core, { rises: middle }] as const];
  return {
    bonded: [...a.kept, ...b.kept],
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
  const compiled = changes.map((change) => compileChange(change, structure, compile));
  return {
    bonded: compiled.flatMap(({ bonded }) => bonded),
    sites: model && framesOf(model, structure),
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
