/**
 * Operations on a whole force field. Each loops over the forces and asks their definitions; none knows a force by name.
 */
import type { ForceData, ForceField, PairListSettings, Timeline } from '../core/force-field.js';
import { gatherRows } from '../core/structure.js';
import { adjustImages } from '../core/tuples.js';
import { filterTuples, inverseIndex } from './common/renumber.js';
import type { ForceDefinition, ForceFieldPart, ForceProperties, Implementations } from './interface/force.js';
import * as registry from './registry.js';

type DataOf<Definition> = Definition extends ForceProperties<infer Data> ? Data : never;

/** The data of any registered force. Giving a force field an unregistered one is a compile error. */
export type RegisteredForce = DataOf<(typeof registry)[keyof typeof registry]>;

const DEFINITIONS = new Map(
  Object.values(registry).map((definition) => [definition.kind as string, definition as ForceDefinition<ForceData>]),
);

export function definitionOf({ kind }: ForceData): ForceDefinition<ForceData> {
  const definition = DEFINITIONS.get(kind);
  if (!definition) throw new Error(`The force '${kind}' is not in engine/forces/registry.ts.`);
  return definition;
}

/** A force's back-end implementations. External forces have none, and must have been removed from the force field. */
export function implementationsOf(force: ForceData): Implementations<ForceData> {
  const definition = definitionOf(force);
  if ('evaluateOnHost' in definition) throw new Error(`The force '${force.kind}' is evaluated by the host only.`);
  return definition;
}

/** Puts the forces in their order of evaluation. */
export function createForceField(
  atomCount: number,
  forces: readonly RegisteredForce[],
  pairList?: PairListSettings,
): ForceField {
  return { atomCount, forces: forces.toSorted((a, b) => definitionOf(a).order - definitionOf(b).order), pairList };
}

/** The forces of one kind, without those of nested force fields. */
export function forcesOf<Data extends ForceData>({ forces }: ForceField, { kind }: ForceProperties<Data>): Data[] {
  return forces.filter((force): force is Data => force.kind === kind);
}

/** Replaces each force of one kind, or drops it if `change` returns undefined. Nested force fields stay as they are. */
export function mapForces<Data extends ForceData>(
  forceField: ForceField,
  { kind }: ForceProperties<Data>,
  change: (force: Data) => Data | undefined,
): ForceField {
  const forces = forceField.forces.flatMap((force) => (force.kind === kind ? (change(force as Data) ?? []) : force));
  return { ...forceField, forces };
}

const nestedIn = (force: ForceData): readonly ForceFieldPart[] => definitionOf(force).nested?.partsOf(force) ?? [];

/** The force fields that are nested in its forces. They nest no further. */
export function partsOf({ forces }: Pick<ForceField, 'forces'>): ForceFieldPart[] {
  return forces.flatMap(nestedIn);
}

/** A force field, followed by those that are nested in it. */
export function withParts(forceField: ForceField): ForceField[] {
  return [forceField, ...partsOf(forceField).map((part) => part.forceField)];
}

/** Replaces each nested force field. */
export function mapParts(forceField: ForceField, change: (part: ForceFieldPart) => ForceField): ForceField {
  const forces = forceField.forces.map(
    (force) => definitionOf(force).nested?.withForceFields(force, nestedIn(force).map(change)) ?? force,
  );
  return { ...forceField, forces };
}

const allForces = (forceField: ForceField): ForceData[] => withParts(forceField).flatMap(({ forces }) => forces);

/** The names of the energy terms, each once. */
export function termNames({ forces }: ForceField): string[] {
  const names = forces.flatMap((force) => [
    ...nestedIn(force).flatMap((part) => termNames(part.forceField)),
    ...definitionOf(force).termNames(force),
  ]);
  return [...new Set(names)];
}

/** The lines of `explain()`. */
export function describeForces(forceField: ForceField): string[] {
  const placeOf = (force: ForceData): number => definitionOf(force).explainOrder ?? definitionOf(force).order;
  const lines = forceField.forces
    .toSorted((a, b) => placeOf(a) - placeOf(b))
    .flatMap((force) => definitionOf(force).describe(force, describeForces));
  return lines.length > 0 ? lines : ['none: an ideal gas'];
}

/** Whether any of its own forces uses the shared neighbour list. */
export function hasPairs(forceField: ForceField): forceField is Required<ForceField> {
  return forceField.forces.some((force) => definitionOf(force).pairs);
}

/** The settings of the shared neighbour list, for a force that needs it. */
export function pairListOf({ pairList }: ForceField): PairListSettings {
  if (!pairList) throw new Error('This force field has pair forces, but no settings for their neighbour list.');
  return pairList;
}

/** The shared neighbour list reaches only as far as the forces that define `pairs` need, so no other force may use it. */
export function requirePairs(force: ForceData): void {
  if (definitionOf(force).pairs) return;
  throw new Error(`The force '${force.kind}' uses the shared neighbour list, so its definition must have \`pairs\`.`);
}

/** A back end's context as one force may use it. */
export function contextFor<Context extends { pairList(): unknown }>(force: ForceData, context: Context): Context {
  return {
    ...context,
    pairList() {
      requirePairs(force);
      return context.pairList();
    },
  };
}

/** The index of an energy term that a force has declared. */
export function slotIn(names: readonly string[], name: string): number {
  if (!names.includes(name)) throw new Error(`A force adds to '${name}', which is not among its \`termNames\`.`);
  return names.indexOf(name);
}

export const isOnHost = (force: ForceData): boolean => 'evaluateOnHost' in definitionOf(force);

/** Whether each step has to wait for forces that the host evaluates. */
export function hasHostForces({ forces }: ForceField): boolean {
  return forces.some(isOnHost);
}

export function forcesConserveMomentum(forceField: ForceField): boolean {
  return allForces(forceField).every((force) => definitionOf(force).conservesMomentum(force));
}

/** The time-dependent parameters, in the order of `Controls.restraints`. */
export function timelinesOf({ forces }: ForceField): Timeline[] {
  return forces.flatMap((force) => definitionOf(force).timelines?.(force) ?? []);
}

/**
 * Everything in a force field that was chosen from the positions or the cell. An evaluator can be reused for another
 * configuration if this key is equal.
 */
export function configurationKeyOf(forceField: ForceField): unknown {
  return [
    withParts(forceField).map(({ pairList }) => pairList?.exclusions.images),
    allForces(forceField).map((force) => definitionOf(force).configurationKey?.(force)),
  ];
}

/** The same forces for atoms that have moved by lattice vectors: three integers for each atom. */
export function forShiftedAtoms(forceField: ForceField, shifts: Int32Array): ForceField {
  if (shifts.every((n) => n === 0)) return forceField;
  const { forces, pairList } = mapParts(forceField, (part) =>
    forShiftedAtoms(part.forceField, gatherRows(shifts, [...part.atoms], 3)),
  );
  return {
    ...forceField,
    forces: forces.map((force) => definitionOf(force).shift(force, shifts)),
    pairList: pairList && { ...pairList, exclusions: adjustImages(pairList.exclusions, shifts) },
  };
}

/**
 * The force field of a subset of the atoms, given in ascending order. If a force has no `restrict`, the subset must be
 * all the atoms.
 */
export function restrictedTo({ atomCount, forces, pairList }: ForceField, atoms: readonly number[]): ForceField {
  const indices = inverseIndex(atoms, atomCount);
  const isInside = (pair: Int32Array): boolean => pair.every((atom) => indices[atom] >= 0);
  return {
    atomCount: atoms.length,
    forces: forces.flatMap((force) => {
      const { restrict } = definitionOf(force);
      return restrict ? (restrict(force, atoms, atomCount) ?? []) : force;
    }),
    pairList: pairList && { ...pairList, exclusions: filterTuples(pairList.exclusions, isInside, indices) },
  };
}
