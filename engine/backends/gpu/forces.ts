/** The forces on the device. This file sets them up and runs their stages; it knows no force by name. */
import type { Evaluation, ForceField } from '../../core/force-field.js';
import { NO_PAIRS } from '../../core/tuples.js';
import { HolonomError } from '../../errors.js';
import { hasPairs, implementationsOf, pairListOf, slotIn, termNames } from '../../forces/force-field.js';
import type { GpuContext, GpuForce, GpuForceProvider, SharedPairs } from '../../forces/interface/gpu.js';
import { tiledPairs } from '../../neighbours/gpu/all-pairs.js';
import { deviceExclusions } from '../../neighbours/gpu/exclusions.js';
import { type NeighbourList, neighbourList } from '../../neighbours/gpu/list.js';
import { type DeviceAtoms, decodeSystem, decodeVectors, Fault } from '../../runtime/gpu/atoms.js';
import type { ComputeContext } from '../../runtime/gpu/compute-context.js';
import { LARGEST_TERM, Sums } from '../../runtime/gpu/sums.js';

/** An open system with so few atoms, or so long a cutoff in Å, gains nothing from a list. */
const UNLISTED = { atoms: 128, cutoff: 20 };

function createSharedPairs(context: GpuContext, forceField: ForceField): SharedPairs {
  const { cutoff, exclusions: excludedPairs } = pairListOf(forceField);
  const { periodic, count } = context.atoms;
  const exclusions = deviceExclusions(context, excludedPairs);
  const isListed = periodic || (count > UNLISTED.atoms && cutoff < UNLISTED.cutoff);
  const list = isListed ? context.createNeighbourList(cutoff, exclusions) : undefined;
  return {
    cutoff,
    exclusions,
    list,
    sum: (interaction) => (list ? list.sum('listed pairs', interaction) : tiledPairs(context, interaction, exclusions)),
  };
}

/** Throws for the faults that a longer list cannot mend, with causes before their effects. */
function checkFaults(faults: number, forces: readonly GpuForce[]): void {
  if (faults & Fault.SEARCH_OVERFLOW) {
    throw new HolonomError(
      'Too many atoms or periodic images lie within the cutoff for the GPU to list their pairs. ' +
        'If the cell has collapsed, use a shorter time step or a gentler pressure; otherwise use a shorter cutoff.',
    );
  }
  for (const force of forces) force.checkFaults?.(faults);
  if (faults & (Fault.FORCE_OVERFLOW | Fault.NOT_FINITE)) {
    const what =
      faults & Fault.FORCE_OVERFLOW
        ? `A force or an energy is not finite, or is above ${LARGEST_TERM.toPrecision(1)} kcal/mol(/Å), the most that the GPU can sum.`
        : 'A position or the cell is no longer finite.';
    throw new HolonomError(`${what} Move overlapping atoms apart, or use a shorter time step.`);
  }
}

/** What a force field and those nested in it have made. They share one status, so faults are dealt with for all at once. */
interface Collected {
  readonly lists: NeighbourList[];
  readonly forces: GpuForce[];
}

export async function createGpuForces(
  compute: ComputeContext,
  forceField: ForceField,
  atoms: DeviceAtoms,
  all: Collected = { lists: [], forces: [] },
): Promise<GpuForceProvider> {
  const names = termNames(forceField);
  const sums = new Sums(compute, atoms, names.length);
  const ownLists: NeighbourList[] = [];
  let sharedPairs: SharedPairs | undefined;
  const context: GpuContext = {
    compute,
    atoms,
    sums,
    slotOf: (name) => slotIn(names, name),
    pairList: () => (sharedPairs ??= createSharedPairs(context, forceField)),
    createNeighbourList(cutoff, exclusions = deviceExclusions(context, NO_PAIRS)) {
      const list = neighbourList(context, cutoff, exclusions);
      ownLists.push(list);
      all.lists.push(list);
      return list;
    },
    createPart: (part, partAtoms) => createGpuForces(compute, part, partAtoms, all),
  };
  const forces: GpuForce[] = [];
  // A nested force field may have no atoms.
  for (const force of atoms.count > 0 ? forceField.forces : [])
    forces.push(await (await implementationsOf(force).gpu()).create(force, context));
  all.forces.push(...forces);

  const constants = forces
    .flatMap(({ constants = [] }) => constants)
    .map(({ name, energy = 0, perVolume }) => ({
      slot: context.slotOf(name),
      energy,
      perVolume: (atoms.periodic && perVolume) || { energy: 0, virial: 0 },
    }));
  const stages = [
    ...forces.flatMap(({ updatePositions = [] }) => updatePositions),
    ...ownLists.map(({ update }) => update),
    ...forces.flatMap(({ stages = [] }) => stages),
    ...forces.flatMap(({ afterPairs = [] }) => afterPairs),
    // Without energy terms there is nothing to do: the buffers start as zero.
    ...(names.length > 0 ? [sums.finish(constants.reduce((sum, { perVolume }) => sum + perVolume.virial, 0))] : []),
  ];
  const readBacks = forces.flatMap(({ readBack }) => readBack ?? []);
  return {
    record(pass, need) {
      for (const stage of stages) stage(pass, need);
    },
    lists: all.lists,
    clock: forces.find(({ clock }) => clock)?.clock,
    results: [atoms.forces, atoms.systems, sums.energies, ...readBacks.flatMap(({ buffers }) => buffers)],
    decode([forceBytes, system, totals, ...rest]) {
      const { virial, volume } = decodeSystem(system);
      const energies = sums.decodeEnergies(totals);
      for (const { slot, energy, perVolume } of constants) energies[slot] += energy + perVolume.energy / volume;
      const terms = Object.fromEntries(names.map((name, k) => [name, energies[k]]));
      return readBacks.reduce(
        (evaluation: Evaluation, { buffers, decode }) => decode(rest.splice(0, buffers.length), evaluation),
        { terms, forces: decodeVectors(forceBytes, atoms.count), virial },
      );
    },
    recover({ faults, ...wanted }) {
      // Wrong forces may have caused the other faults. Those that are real will come again.
      const overflowed = (faults & Fault.LIST_OVERFLOW) !== 0;
      if (overflowed) for (const list of all.lists) list.grow(wanted);
      else checkFaults(faults, all.forces);
      return overflowed;
    },
    describe(): Record<string, string> {
      if (all.lists.length > 0) return { pairs: all.lists.map((list) => list.describe()).join('; ') };
      return hasPairs(forceField) ? { pairs: `all, in tiles of ${compute.tuning.workgroupSize}` } : {};
    },
  };
}
