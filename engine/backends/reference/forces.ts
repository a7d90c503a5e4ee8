/** The forces in plain double precision on one thread: the version to read, and the one that the others must match. */

import { Clock } from '../../core/clock.js';
import type { Evaluator, ForceField } from '../../core/force-field.js';
import { evaluationOf, type ForceProvider, type SharedAtoms } from '../../core/force-provider.js';
import type { Configuration } from '../../core/tuples.js';
import { implementationsOf, pairListOf, slotIn, termNames } from '../../forces/force-field.js';
import type { ConstantTerm } from '../../forces/interface/force.js';
import type {
  Accumulators,
  ReferenceContext,
  ReferenceForce,
  ReferenceTerm,
} from '../../forces/interface/reference.js';
import { identity, volumeOf } from '../../math/matrix3.js';
import { allPairs, verletList } from '../../neighbours/reference/neighbours.js';
import { excludedPartners } from '../../neighbours/reference/partners.js';

function createPairList(forceField: ForceField): ReturnType<ReferenceContext['pairList']> {
  const { cutoff, exclusions } = pairListOf(forceField);
  const excluded = excludedPartners(exclusions, forceField.atomCount);
  return { cutoff, excluded, neighbours: cutoff === Infinity ? allPairs(excluded) : verletList(excluded, cutoff) };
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
  const created: ReferenceForce[] = [];
  for (const force of forceField.forces)
    created.push(await (await implementationsOf(force).reference()).create(force, context));

  const terms = [
    ...created.flatMap(({ updatePositions = [] }) => updatePositions),
    ...created.flatMap(({ beforePairs = [] }) => beforePairs),
    ...created.flatMap(({ constants = [] }) => constants).map((term) => constantTerm(term, context.slotOf(term.name))),
    ...created.flatMap(({ terms = [] }) => terms),
    ...created.flatMap(({ afterPairs = [] }) => afterPairs),
  ];
  const [virial, energies] = [9, names.length].map((length) => new Float64Array(length));
  const accumulators: Accumulators = { positions, cell: NO_CELL, periodic, need: 'forces', forces, virial, energies };
  return {
    atoms: context.atoms,
    virial,
    termNames: names,
    energies,
    clock: context.clock,
    parts: created.find(({ partEnergies }) => partEnergies)?.partEnergies,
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

/** `start` says whether there is a cell. Later configurations must agree. */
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
