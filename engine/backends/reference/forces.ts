/**
 * The reference back end's force loop. It sets up each force's reference implementation, and runs their stages in
 * order. The other back ends must match its results.
 */

import { Clock } from '../../core/clock.js';
import type { Evaluator, ForceField } from '../../core/force-field.js';
import { evaluationOf, type ForceProvider, type SharedAtoms } from '../../core/force-provider.js';
import type { Configuration } from '../../core/tuples.js';
import { contextFor, implementationsOf, pairListOf, slotIn, termNames } from '../../forces/force-field.js';
import type { ConstantTerm } from '../../forces/interface/force.js';
import type {
  Accumulators,
  ReferenceContext,
  ReferenceForce,
  ReferenceTerm,
} from '../../forces/interface/reference.js';
import { identity, volumeOf } from '../../math/matrix3.js';
import { allPairs, halfNeighbourList } from '../../neighbours/reference/neighbour-list.js';
import { excludedPartners } from '../../neighbours/reference/partners.js';

function createPairList(forceField: ForceField): ReturnType<ReferenceContext['pairList']> {
  const { cutoff, exclusions } = pairListOf(forceField);
  const excluded = excludedPartners(exclusions, forceField.atomCount);
  return {
    cutoff,
    excluded,
    neighbours: cutoff === Infinity ? allPairs(excluded) : halfNeighbourList(excluded, cutoff),
  };
}

function constantTerm({ energy = 0, perVolume }: ConstantTerm, slot: number): ReferenceTerm {
  return ({ cell, periodic, energies, virial }) => {
    energies[slot] += energy;
    if (!periodic || !perVolume) return;
    const volume = volumeOf(cell);
    energies[slot] += perVolume.energy / volume;
    for (let k = 0; k < 9; k += 4) virial[k] += perVolume.virial / volume;
  };
}

/** The placeholder cell of an open system. */
const NO_CELL = identity();

/** If the system is `periodic`, `compute` must be given a cell every time; otherwise never. */
export async function referenceForces(
  forceField: ForceField,
  periodic: boolean,
): Promise<ForceProvider & { readonly atoms: SharedAtoms }> {
  const [positions, forces] = [0, 1].map(() => new Float64Array(3 * forceField.atomCount));
  const names = termNames(forceField);
  let pairList: ReturnType<typeof createPairList> | undefined;
  const context: ReferenceContext = {
    periodic,
    atoms: { positions, forces },
    clock: new Clock(),
    slotOf: (name) => slotIn(names, name),
    pairList: () => (pairList ??= createPairList(forceField)),
    createPart: (part) => referenceForces(part, periodic),
  };
  const implementations: ReferenceForce[] = [];
  for (const force of forceField.forces)
    implementations.push(await (await implementationsOf(force).reference()).create(force, contextFor(force, context)));

  const terms = [
    ...implementations.flatMap(({ updatePositions = [] }) => updatePositions),
    ...implementations.flatMap(({ beforePairs = [] }) => beforePairs),
    ...implementations
      .flatMap(({ constants = [] }) => constants)
      .map((term) => constantTerm(term, context.slotOf(term.name))),
    ...implementations.flatMap(({ terms = [] }) => terms),
    ...implementations.flatMap(({ afterPairs = [] }) => afterPairs),
  ];
  const [virial, energies] = [9, names.length].map((length) => new Float64Array(length));
  const accumulators: Accumulators = { positions, cell: NO_CELL, periodic, need: 'forces', forces, virial, energies };
  return {
    atoms: context.atoms,
    virial,
    termNames: names,
    energies,
    clock: context.clock,
    parts: implementations.find(({ partEnergies }) => partEnergies)?.partEnergies,
    compute(cell, need) {
      accumulators.cell = cell ?? NO_CELL;
      accumulators.need = need;
      forces.fill(0);
      for (let k = 0; k < 9; k++) virial[k] = 0;
      for (let k = 0; k < energies.length; k++) energies[k] = 0;
      for (let k = 0; k < terms.length; k++) terms[k](accumulators);
    },
  };
}

/** `start` only decides whether the system is periodic. Later configurations must agree with it. */
export async function referenceEvaluator(forceField: ForceField, start: Configuration): Promise<Evaluator> {
  const provider = await referenceForces(forceField, start.cell !== undefined);
  return {
    async evaluate({ positions, cell }) {
      provider.atoms.positions.set(positions);
      provider.compute(cell, 'energies');
      return evaluationOf(provider, provider.atoms.forces);
    },
    dispose: () => {},
  };
}
