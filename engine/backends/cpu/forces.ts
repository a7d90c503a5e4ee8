/** The forces in mixed precision, on one thread of a team. This file runs their stages; it knows no force by name. */
import type { ListReferencePositions } from '../../core/backend.js';
import type { Clock } from '../../core/clock.js';
import type { ForceProvider, Need, SharedAtoms } from '../../core/force-provider.js';
import type { ProfiledMethods } from '../../core/profiling.js';
import type { CpuContext, CpuForce } from '../../forces/interface/cpu.js';
import { identity, invert, type Matrix3, volumeOf } from '../../math/matrix3.js';
import { PairList } from '../../neighbours/cpu/pair-list.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';
import { LoopRunner } from './force-loops.js';

/** A force field whose forces have been set up on this thread. */
export interface CreatedForces {
  readonly context: CpuContext;
  readonly termNames: readonly string[];
  readonly forces: readonly CpuForce[];
  /** The virial and then the energies. The context's arrays of those are views of it. */
  readonly totals: Float64Array;
  /** The doubles that `energyAddress` gave out, each with its index among the energies. */
  readonly kernelEnergies: readonly { readonly energy: Float64Array; readonly slot: number }[];
  /** The nested force fields that `createPart` set up. */
  readonly nested: readonly CpuForces[];
}

type CpuStage = 'updatePositions' | 'onSlotsMoved' | 'beforePairs' | 'longRange' | 'afterPairs' | 'addTotals';
type ForcesByStage = { readonly [S in CpuStage]: readonly Required<Pick<CpuForce, S>>[] };

const PROFILED_STAGES = ['updatePositions', 'beforePairs', 'longRange', 'afterPairs'] as const;

/** The virial takes the first nine totals. */
const FIRST_ENERGY = 9;

export class CpuForces implements ForceProvider {
  readonly atoms: SharedAtoms;
  readonly clock: Clock;
  readonly virial: Matrix3;
  readonly termNames: readonly string[];
  readonly energies: Float64Array;
  readonly parts?: Float64Array;
  private readonly team: Team;
  private readonly stages: ForcesByStage;
  private readonly list?: PairList;
  private readonly loops: LoopRunner;
  /** The totals that depend on no position: those that are constant, and those that go as 1/volume. */
  private readonly constant: Float64Array;
  private readonly perVolume: Float64Array;
  private readonly cell: Matrix3;
  private readonly inverseCell: Matrix3;
  private readonly atomRange: readonly [number, number];

  /** The kernels' arena takes the rest of the heap, so nothing may be allocated from the heap after this. */
  constructor(private readonly created: CreatedForces) {
    const { context, forces, totals } = created;
    const { atomCount, periodic, team, heap, kernels } = context;
    this.atoms = context.atoms;
    this.clock = context.clock;
    this.virial = context.virial;
    this.termNames = created.termNames;
    this.energies = context.energies;
    this.parts = forces.find(({ partEnergies }) => partEnergies)?.partEnergies;
    this.team = team;
    this.atomRange = evenShare(atomCount, team);
    [this.cell, this.inverseCell] = [0, 1].map(() => heap.privateDoubles(9));
    this.cell.set(identity());

    const inStage = <S extends CpuStage>(stage: S): Required<Pick<CpuForce, S>>[] =>
      forces.filter((force) => force[stage]) as Required<Pick<CpuForce, S>>[];
    this.stages = {
      updatePositions: inStage('updatePositions'),
      onSlotsMoved: inStage('onSlotsMoved'),
      beforePairs: inStage('beforePairs'),
      longRange: inStage('longRange'),
      afterPairs: inStage('afterPairs'),
      addTotals: inStage('addTotals'),
    };
    const sweeps = forces.flatMap(({ pairSweep }) => pairSweep ?? []);
    if (sweeps.length > 0) {
      const { onSlotsMoved } = this.stages;
      this.list = new PairList(kernels, heap, team, this.cell, atomCount, context.pairList(), sweeps);
      this.list.onSlotsMoved = (first, last) => {
        for (let n = 0; n < onSlotsMoved.length; n++) onSlotsMoved[n].onSlotsMoved(first, last);
      };
    } else if (this.stages.onSlotsMoved.length + this.stages.beforePairs.length + this.stages.longRange.length > 0) {
      throw new Error('A force has a stage that works on the neighbour list, but no force has a `pairSweep`.');
    }
    const totalIndexOf = (name: string): number => FIRST_ENERGY + context.slotOf(name);
    this.loops = new LoopRunner(
      heap,
      team,
      atomCount,
      forces.flatMap(({ loops = [] }) => loops),
      totalIndexOf,
    );

    [this.constant, this.perVolume] = [0, 1].map(() => new Float64Array(totals.length));
    for (const { name, energy = 0, perVolume } of forces.flatMap(({ constants = [] }) => constants)) {
      this.constant[totalIndexOf(name)] += energy;
      if (!periodic || !perVolume) continue;
      this.perVolume[totalIndexOf(name)] += perVolume.energy;
      for (let k = 0; k < 9; k += 4) this.perVolume[k] += perVolume.virial;
    }
    kernels.set({
      atomCount,
      periodic: Number(periodic),
      positions: this.atoms.positions.byteOffset,
      forces: this.atoms.forces.byteOffset,
      cell: this.cell.byteOffset,
      inverseCell: this.inverseCell.byteOffset,
      hoistScratch: heap.privateBytes(16),
      arena: heap.bytes(64),
    });
  }

  compute(givenCell: Matrix3 | undefined, need: Need): void {
    const { team, list, loops, cell, atomRange } = this;
    const { totals, kernelEnergies } = this.created;
    const { updatePositions, beforePairs, longRange, afterPairs } = this.stages;
    const { positions, forces } = this.atoms;
    for (let k = 0; givenCell && k < 9; k++) cell[k] = givenCell[k];
    invert(cell, this.inverseCell);
    for (let n = 0; n < updatePositions.length; n++) updatePositions[n].updatePositions(cell);
    if (list && !list.update()) {
      forces.fill(NaN, 3 * atomRange[0], 3 * atomRange[1]);
      totals.fill(NaN);
      team.barrier();
      return;
    }
    for (let k = 0; k < totals.length; k++) totals[k] = 0;
    for (let n = 0; n < kernelEnergies.length; n++) kernelEnergies[n].energy[0] = 0;
    if (list) {
      for (let n = 0; n < beforePairs.length; n++) beforePairs[n].beforePairs(list);
      list.sweep(need);
    }
    loops.compute(positions, cell, need, totals);
    for (let n = 0; n < longRange.length; n++) longRange[n].longRange(cell, need);
    team.barrier();
    if (list) {
      list.reduceForces(need !== 'forces');
      team.barrier();
      list.unsortForces();
    } else {
      forces.fill(0, 3 * atomRange[0], 3 * atomRange[1]);
    }
    loops.addTo(forces);
    for (let n = 0; n < afterPairs.length; n++) afterPairs[n].afterPairs(cell, need);
    if (need === 'forces') team.barrier();
    else this.sumTotals();
  }

  /** The neighbour lists of this force field and of those nested in it. */
  private neighbourLists(): { owner: CpuForces; list: PairList }[] {
    return [this, ...this.created.nested].flatMap((owner) => (owner.list ? { owner, list: owner.list } : []));
  }

  listReferencePositions(): ListReferencePositions {
    return this.neighbourLists().map(({ list }) => list.referenceConfiguration());
  }

  /** Rebuilds the lists from saved reference positions. Every thread calls it, and it overwrites the positions. */
  rebuildLists(references: ListReferencePositions): void {
    for (const [k, { owner, list }] of this.neighbourLists().entries()) {
      if (this.team.rank === 0) owner.atoms.positions.set(references[k].positions);
      owner.cell.set(references[k].cell);
      invert(owner.cell, owner.inverseCell);
      this.team.barrier();
      list.rebuild();
    }
  }

  phases(): ProfiledMethods {
    return [
      ['pair list', this.list, 'update'],
      ['pairs', this.list, 'sweep'],
      ['bonded, three-body and solvent', this.loops, 'compute'],
      ...this.created.forces.map(
        (force) => [force.phase ?? 'other', force, ...PROFILED_STAGES.filter((stage) => force[stage])] as const,
      ),
    ];
  }

  /** Sums the virial and the energies over the team, and adds the terms that do not depend on the positions. */
  private sumTotals(): void {
    const { totals, kernelEnergies } = this.created;
    const { addTotals } = this.stages;
    for (let n = 0; n < kernelEnergies.length; n++)
      this.energies[kernelEnergies[n].slot] += kernelEnergies[n].energy[0];
    this.list?.addVirialTo(this.virial);
    for (let n = 0; n < addTotals.length; n++) addTotals[n].addTotals();
    this.team.sum(totals);
    const volume = volumeOf(this.cell);
    for (let k = 0; k < totals.length; k++) totals[k] += this.constant[k] + this.perVolume[k] / volume;
  }
}
