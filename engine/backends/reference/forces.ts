/** The forces in plain double precision on one thread: the version to read, and the one that the others must match. */

import { Clock } from '../../core/clock.js';
import type { Evaluation, Evaluator, ForceField } from '../../core/force-field.js';
import type { ForceProvider, Need, SharedAtoms } from '../../core/force-provider.js';
import type { Configuration } from '../../core/tuples.js';
import { Blender, softCoreSum } from '../../forces/alchemical/mixer.js';
import type { AlchemicalMixing } from '../../forces/alchemical/weights.js';
import type { BondOrder } from '../../forces/bond-order/index.js';
import { type BondOrderLoop, bondOrderLoop } from '../../forces/bond-order/loop.js';
import { compileBondedLoop } from '../../forces/bonded/loop.js';
import type { BondedTerms } from '../../forces/bonded/terms.js';
import type { TailCorrection } from '../../forces/common/tail.js';
import { eamTerm } from '../../forces/eam/reference.js';
import { hasPairs, type Nonbonded, tailsOf, termNames } from '../../forces/force-field.js';
import { solventTerm } from '../../forces/generalized-born/reference.js';
import type { Accumulators, ReferenceTerm } from '../../forces/interface/reference.js';
import { pairTerm } from '../../forces/lennard-jones-coulomb/reference.js';
import { meshTerm } from '../../forces/long-range/pme/reference.js';
import { exclusionTerm } from '../../forces/long-range/pme/reference-exclusions.js';
import { potentialTerm } from '../../forces/tabulated/reference.js';
import { VirtualSites } from '../../forces/virtual-sites/sites.js';
import { identity, type Matrix3, volumeOf } from '../../math/matrix3.js';
import { allPairs, verletList } from '../../neighbours/reference/neighbours.js';
import { excludedPartners } from '../../neighbours/reference/partners.js';
import { SINGLE_THREAD } from '../../runtime/cpu/team.js';

/** A part whose loop adds up its energy and its virial in ten sums of its own. */
function summedTerm(slot: number, loop: (accumulators: Accumulators, sums: Float64Array) => void): ReferenceTerm {
  const sums = new Float64Array(10);
  return (accumulators) => {
    for (let k = 0; k < 10; k++) sums[k] = 0;
    loop(accumulators, sums);
    accumulators.energies[slot] += sums[0];
    for (let k = 0; k < 9; k++) accumulators.virial[k] += sums[1 + k];
  };
}

function bondedTerm(terms: BondedTerms, slot: number, clock: Clock): ReferenceTerm {
  const loop = compileBondedLoop(clock.attach(terms), { virial: true, clock: clock.reading });
  return summedTerm(slot, ({ positions, cell, forces }, sums) => loop(0, terms.count, positions, cell, forces, sums));
}

function bondOrderTerm(bondOrder: BondOrder, slot: number): ReferenceTerm {
  let loop: BondOrderLoop | undefined;
  return summedTerm(slot, ({ positions, cell, periodic, forces }, sums) => {
    loop ??= bondOrderLoop(bondOrder, [0, positions.length / 3], periodic);
    loop(positions, cell, forces, sums);
  });
}

function tailTerm({ energy, virial }: TailCorrection, slot: number): ReferenceTerm {
  return (accumulators) => {
    if (!accumulators.periodic) return;
    const volume = volumeOf(accumulators.cell);
    accumulators.energies[slot] += energy / volume;
    for (let k = 0; k < 9; k += 4) accumulators.virial[k] += virial / volume;
  };
}

function nonbondedTerms(nonbonded: Nonbonded, atomCount: number, names: string[]): ReferenceTerm[] {
  const { cutoff, lennardJones, coulomb, bySpecies } = nonbonded;
  const excluded = excludedPartners(nonbonded.exclusions, atomCount);
  const neighbours = cutoff === Infinity ? allPairs(excluded) : verletList(excluded, cutoff);
  const terms = tailsOf(nonbonded).map(([name, tail]) => tailTerm(tail, names.indexOf(name)));
  if (lennardJones || coulomb) terms.push(pairTerm(nonbonded, neighbours, names));
  if (coulomb?.mesh) {
    const { charges, mesh } = coulomb;
    const slot = names.indexOf('coulomb');
    terms.push(meshTerm(charges, mesh, slot), exclusionTerm(charges, mesh.alpha, excluded, slot));
  }
  if (!bySpecies) return terms;
  const { species, potentials, eam } = bySpecies;
  terms.push(...potentials.map((force) => potentialTerm(force, species, neighbours, names.indexOf(force.name))));
  return eam ? [...terms, eamTerm(eam, species, neighbours, names.indexOf('eam'))] : terms;
}

function termsOf(
  { atomCount, bonded, nonbonded, bondOrder, solvent }: ForceField,
  names: string[],
  clock: Clock,
): ReferenceTerm[] {
  return [
    ...bonded.map((list) => bondedTerm(list, names.indexOf(list.name), clock)),
    ...(hasPairs(nonbonded) ? nonbondedTerms(nonbonded, atomCount, names) : []),
    ...(bondOrder ? [bondOrderTerm(bondOrder, names.indexOf(bondOrder.name))] : []),
    ...(solvent ? [solventTerm(solvent, names)] : []),
  ];
}

function blendTerms(
  blend: AlchemicalMixing,
  whole: SharedAtoms,
  names: string[],
): { terms: ReferenceTerm[]; energies: Float64Array } {
  const parts = blend.parts.map(({ forceField }) => {
    const [positions, forces] = [0, 1].map(() => new Float64Array(3 * forceField.atomCount));
    return { atoms: { positions, forces }, provider: referenceForces(forceField, { positions, forces }) };
  });
  const blender = new Blender(blend, parts, whole, names, SINGLE_THREAD);
  const softCores = blend.softCores.map((core) => {
    const sum = softCoreSum(blend, core);
    return summedTerm(names.indexOf('lennardJones'), ({ positions, cell, periodic, forces }, sums) =>
      sum.add(0, Infinity, positions, periodic ? cell : undefined, forces, sums),
    );
  });
  const blending: ReferenceTerm = ({ cell, periodic, need, virial, energies }) =>
    blender.add(periodic ? cell : undefined, need, virial, energies);
  return { terms: [...softCores, blending], energies: blender.energies };
}

const NO_CELL = identity();

/** A system keeps its kind of boundary: `compute` is given a cell every time, or never. */
export function referenceForces(forceField: ForceField, { positions, forces }: SharedAtoms): ForceProvider {
  const names = termNames(forceField);
  const clock = new Clock();
  const terms = termsOf(forceField, names, clock);
  const blend = forceField.blend && blendTerms(forceField.blend, { positions, forces }, names);
  terms.push(...(blend?.terms ?? []));
  const sites = forceField.sites && new VirtualSites(forceField.sites, { positions, forces }, SINGLE_THREAD);
  const virial = new Float64Array(9);
  const energies = new Float64Array(names.length);
  const accumulators: Accumulators = {
    positions,
    cell: NO_CELL,
    periodic: false,
    need: 'forces',
    forces,
    virial,
    energies,
  };
  return {
    virial,
    energies,
    clock,
    parts: blend?.energies,
    compute(cell: Matrix3 | undefined, need: Need): void {
      accumulators.cell = cell ?? NO_CELL;
      accumulators.periodic = cell !== undefined;
      accumulators.need = need;
      forces.fill(0);
      for (let k = 0; k < 9; k++) virial[k] = 0;
      for (let k = 0; k < energies.length; k++) energies[k] = 0;
      sites?.place(accumulators.cell);
      for (let k = 0; k < terms.length; k++) terms[k](accumulators);
      sites?.spread(accumulators.cell, virial);
    },
  };
}

export function referenceEvaluator(forceField: ForceField): Evaluator {
  const size = 3 * forceField.atomCount;
  const atoms = { positions: new Float64Array(size), forces: new Float64Array(size) };
  const provider = referenceForces(forceField, atoms);
  return {
    async evaluate({ positions, cell }: Configuration): Promise<Evaluation> {
      atoms.positions.set(positions);
      provider.compute(cell, 'energies');
      const terms = Object.fromEntries(termNames(forceField).map((name, k) => [name, provider.energies[k]]));
      return { terms, forces: atoms.forces.slice(), virial: provider.virial.slice(), parts: provider.parts?.slice() };
    },
    dispose(): void {},
  };
}
