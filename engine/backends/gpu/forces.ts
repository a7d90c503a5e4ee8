/** All the forces, on the device. */

import type { Evaluation, ForceField } from '../../core/force-field.js';
import type { Need } from '../../core/force-provider.js';
import { NO_PAIRS } from '../../core/tuples.js';
import { HolonomError } from '../../errors.js';
import { partsOnDevice, softCoreOnDevice } from '../../forces/alchemical/gpu.js';
import { bondOrderStage } from '../../forces/bond-order/gpu.js';
import { bondedOnDevice, type DeviceClock } from '../../forces/bonded/gpu.js';
import { eamStage } from '../../forces/eam/gpu.js';
import { hasPairs, type Nonbonded, tailsOf, termNames } from '../../forces/force-field.js';
import { solventStage } from '../../forces/generalized-born/gpu.js';
import { pairInteraction } from '../../forces/lennard-jones-coulomb/gpu.js';
import { backgroundCoefficient, selfEnergy } from '../../forces/long-range/pme/ewald.js';
import { meshStage } from '../../forces/long-range/pme/gpu.js';
import { tableInteraction } from '../../forces/tabulated/gpu.js';
import { siteStages } from '../../forces/virtual-sites/gpu.js';
import { tiledPairs } from '../../neighbours/gpu/all-pairs.js';
import { deviceExclusions } from '../../neighbours/gpu/exclusions.js';
import { type NeighbourList, neighbourList } from '../../neighbours/gpu/list.js';
import {
  type DeviceAtoms,
  decodeSystem,
  decodeVectors,
  Fault,
  MOST_BONDS,
  type Status,
} from '../../runtime/gpu/atoms.js';
import type { DeviceBuffer, Wgsl } from '../../runtime/gpu/shader.js';
import { type ConstantTerm, type ForceContext, LARGEST_TERM, type Stage, Sums } from '../../runtime/gpu/sums.js';
import type { Workspace } from '../../runtime/gpu/workspace.js';

export interface GpuForces {
  /**
   * Adds the dispatches that compute the forces at the present positions and cell. Later kernels find them in
   * `forces[i]`, and unless only forces were needed, the virial in `systems[s].virial`. Both are the same bits whatever
   * the need and whatever came before. Positions and cell may have changed in any way since the last time.
   */
  record(pass: GPUComputePassEncoder, need: Need): void;
  /** The buffers that `decode` takes. */
  readonly results: readonly DeviceBuffer[];
  /** The result of the last `record`, which must have needed the energies. */
  decode(results: ArrayBuffer[]): Evaluation;
  /**
   * Deals with the faults of a status. False means that none of those in `Fault` is set. True means that a list was too
   * short and has now grown: go back to the last good state, clear the status and redo the steps. Others throw.
   */
  recover(status: Status): boolean;
  readonly lists: readonly NeighbourList[];
  /** Present if some terms move with time. */
  readonly clock?: DeviceClock;
  /** Facts for `explain()`. */
  describe(): Record<string, string>;
}

/** An open system with so few atoms, or so long a cutoff in Å, gains nothing from a list. */
const UNLISTED = { atoms: 128, cutoff: 20 };

interface Parts {
  readonly stages: Stage[];
  readonly constants: ConstantTerm[];
  readonly lists: NeighbourList[];
}

function addList(context: ForceContext, parts: Parts, cutoff: number, exclusions: Wgsl): NeighbourList {
  const list = neighbourList(context, cutoff, exclusions);
  parts.lists.push(list);
  parts.stages.push(list.update);
  return list;
}

function addNonbonded(context: ForceContext, parts: Parts, nonbonded: Nonbonded): void {
  const { atoms, names } = context;
  const { cutoff, lennardJones, coulomb, bySpecies } = nonbonded;
  const { stages, constants } = parts;
  const exclusions = deviceExclusions(context, nonbonded.exclusions);
  const listed = atoms.periodic || (atoms.count > UNLISTED.atoms && cutoff < UNLISTED.cutoff);
  const list = listed ? addList(context, parts, cutoff, exclusions) : undefined;
  const addSum = (interaction: Wgsl): number =>
    stages.push(list ? list.sum('listed pairs', interaction) : tiledPairs(context, interaction, exclusions));
  if (lennardJones || coulomb) addSum(pairInteraction(context, nonbonded));
  if (bySpecies) {
    const { species, potentials, eam } = bySpecies;
    for (const potential of potentials) addSum(tableInteraction(context, potential, species));
    if (eam) {
      // An atom's density must be whole in one thread, which tiles cannot give.
      const own = list ?? addList(context, parts, eam.cutoff, exclusions);
      stages.push(eamStage(context, eam, species, own));
    }
  }
  for (const [name, tail] of atoms.periodic ? tailsOf(nonbonded) : []) {
    constants.push({ slot: names.indexOf(name), energy: 0, overVolume: tail });
  }
  if (coulomb?.mesh) {
    const { charges, mesh } = coulomb;
    const background = backgroundCoefficient(charges, mesh.alpha);
    stages.push(meshStage(context, charges, mesh, exclusions));
    constants.push({
      slot: names.indexOf('coulomb'),
      energy: selfEnergy(charges, mesh.alpha),
      overVolume: { energy: background, virial: background },
    });
  }
}

function partsOf(context: ForceContext, { nonbonded, bondOrder, solvent }: ForceField): Parts {
  const parts: Parts = { stages: [], constants: [], lists: [] };
  if (context.atoms.count === 0) return parts;
  if (hasPairs(nonbonded)) addNonbonded(context, parts, nonbonded);
  if (solvent) parts.stages.push(solventStage(context, solvent));
  if (bondOrder) {
    const list = addList(context, parts, bondOrder.cutoff, deviceExclusions(context, NO_PAIRS));
    parts.stages.push(bondOrderStage(context, bondOrder, list));
  }
  return parts;
}

/** Throws for the faults that more room cannot mend. */
function refuse(faults: number): void {
  if (faults & Fault.CROWDED) {
    throw new HolonomError(
      'Too many atoms or periodic images lie within the cutoff for the GPU to list their pairs. ' +
        'If the cell has collapsed, use a shorter time step or a gentler pressure; otherwise use a shorter cutoff.',
    );
  }
  if (faults & Fault.TOO_MANY_BONDS) {
    throw new HolonomError(
      `An atom has over ${MOST_BONDS} neighbours within the range of the three-body potential, the most that the GPU takes. ` +
        "If the cell has collapsed, use a shorter time step or a gentler pressure; otherwise use backend: 'cpu'.",
    );
  }
  if (faults & (Fault.FORCE_OVERFLOW | Fault.NOT_FINITE)) {
    const what =
      faults & Fault.FORCE_OVERFLOW
        ? `A force or an energy is not finite, or is above ${LARGEST_TERM.toPrecision(1)} kcal/mol(/Å), the most that the GPU can sum.`
        : 'A position or the cell is no longer finite.';
    throw new HolonomError(`${what} Move overlapping atoms apart, or use a shorter time step.`);
  }
}

export function createGpuForces(workspace: Workspace, forceField: ForceField, atoms: DeviceAtoms): GpuForces {
  const names = termNames(forceField);
  const sums = new Sums(workspace, atoms, names.length);
  const context = { workspace, atoms, sums, names };
  const { stages, constants, lists } = partsOf(context, forceField);
  const bonded = bondedOnDevice(context, forceField.bonded);
  stages.push(bonded.stage);
  const { blend } = forceField;
  const blended = blend ? partsOnDevice(context, blend, (part, own) => createGpuForces(workspace, part, own)) : [];
  for (const { stage, forces } of blended) {
    stages.push(stage);
    lists.push(...forces.lists);
  }
  for (const { stage, constant } of blend?.softCores.map((core) => softCoreOnDevice(context, blend, core)) ?? []) {
    stages.push(stage);
    if (constant) constants.push(constant);
  }
  if (forceField.sites) {
    const { place, spread } = siteStages(context, forceField.sites);
    stages.unshift(place);
    stages.push(spread);
  }
  // Without forces there is nothing to do: the buffers start as zero.
  if (names.length > 0) stages.push(sums.finish(constants));
  return {
    record(pass: GPUComputePassEncoder, need: Need): void {
      for (const stage of stages) stage(pass, need);
    },
    lists,
    clock: bonded.clock,
    results: [atoms.forces, atoms.systems, sums.energies, ...blended.flatMap(({ forces }) => forces.results)],
    decode([forces, system, totals, ...ofParts]: ArrayBuffer[]): Evaluation {
      const { virial, volume } = decodeSystem(system);
      const energies = sums.decodeEnergies(totals);
      for (const { slot, energy, overVolume } of constants) energies[slot] += energy + overVolume.energy / volume;
      const terms = Object.fromEntries(names.map((name, k) => [name, energies[k]]));
      const parts = blended.map(({ forces: own, factor }) => {
        const entries = Object.entries(own.decode(ofParts.splice(0, own.results.length)).terms);
        if (factor !== 0) for (const [name, energy] of entries) terms[name] += factor * energy;
        return entries.reduce((sum, [, energy]) => sum + energy, 0);
      });
      return { terms, forces: decodeVectors(forces, atoms.count), virial, ...(blend && { parts }) };
    },
    recover({ faults, ...wanted }: Status): boolean {
      // Wrong forces may have caused the other faults. Those that are real will come again.
      const overflowed = (faults & Fault.LIST_OVERFLOW) !== 0;
      if (overflowed) for (const list of lists) list.grow(wanted);
      else refuse(faults);
      return overflowed;
    },
    describe(): Record<string, string> {
      if (lists.length > 0) return { pairs: lists.map((list) => list.describe()).join('; ') };
      return hasPairs(forceField.nonbonded) ? { pairs: `all, in tiles of ${workspace.tuning.workgroupSize}` } : {};
    },
  };
}
