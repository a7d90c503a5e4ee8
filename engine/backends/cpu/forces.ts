/** The forces in mixed precision, shared among a team: pairs and mesh in SIMD kernels, tuples in double precision. */

import type { ListReferencePositions } from '../../core/backend.js';
import { Clock } from '../../core/clock.js';
import type { ForceField } from '../../core/force-field.js';
import type { ForceProvider, Need, SharedAtoms } from '../../core/force-provider.js';
import type { Phases } from '../../core/profiling.js';
import type { Tuples } from '../../core/tuples.js';
import { Blender, softCoreForce } from '../../forces/alchemical/mixer.js';
import { SimdEam } from '../../forces/eam/cpu.js';
import { type EamCubics, eamCubics } from '../../forces/eam/cubics.js';
import { hasPairs, tailsOf, termNames } from '../../forces/force-field.js';
import { SimdSolvent } from '../../forces/generalized-born/cpu.js';
import { SimdPairs } from '../../forces/lennard-jones-coulomb/cpu.js';
import { SimdMesh } from '../../forces/long-range/pme/cpu.js';
import { chargedExclusions, exclusionCorrection } from '../../forces/long-range/pme/cpu-exclusions.js';
import { backgroundCoefficient, selfEnergy } from '../../forces/long-range/pme/ewald.js';
import { usePotentials } from '../../forces/tabulated/cpu.js';
import { type Table, tabulate } from '../../forces/tabulated/table.js';
import { VirtualSites } from '../../forces/virtual-sites/sites.js';
import { type Noise, simdNoise } from '../../integrators/noise.js';
import { identity, invert, type Matrix3, volumeOf } from '../../math/matrix3.js';
import { exclusionTable } from '../../neighbours/cpu/exclusions.js';
import { PairList } from '../../neighbours/cpu/pair-list.js';
import { Heap, sharedMemory } from '../../runtime/cpu/heap.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';
import { instantiate, type KernelModule, kernelModule } from '../../runtime/cpu/wasm.js';
import { bondedForce, bondOrderForce, TupleForces } from './force-loops.js';

/** What all members start from. It can be posted to a worker. */
export interface Workspace {
  readonly forceField: ForceField;
  readonly periodic: boolean;
  readonly kernels: KernelModule;
  readonly memory: WebAssembly.Memory;
  /** Present if there is a mesh. */
  readonly corrections?: Tuples;
  /** The tables of the pair potentials, and of embedded atoms. */
  readonly tables?: readonly Table[];
  readonly eamTables?: EamCubics;
  /** That of a simulation. */
  readonly seed?: number;
  /** The energy of the corrections that were left out because constraints keep them constant. */
  readonly rigidEnergy?: number;
  /** Those of a blend. */
  readonly parts?: readonly Workspace[];
}

export function createWorkspace(
  forceField: ForceField,
  periodic: boolean,
  kernels: KernelModule = kernelModule(),
): Workspace {
  const { atomCount, nonbonded } = forceField;
  const parts = forceField.blend?.parts.map((part) => createWorkspace(part.forceField, periodic, kernels));
  const workspace = { forceField, periodic, kernels, memory: sharedMemory(), parts };
  if (atomCount === 0 || !hasPairs(nonbonded)) return workspace;
  const corrections =
    nonbonded.coulomb?.mesh &&
    chargedExclusions(exclusionTable(nonbonded.exclusions, atomCount), nonbonded.coulomb.charges);
  const { potentials = [], eam } = nonbonded.bySpecies ?? {};
  const tables = potentials.map(({ curves }) => tabulate(curves));
  return { ...workspace, corrections, tables, eamTables: eam && eamCubics(eam) };
}

/** Where each entry of a 3×3 matrix lies among xx, yy, zz, xy, xz and yz. */
const SYMMETRIC = Int32Array.of(0, 3, 4, 3, 1, 5, 4, 5, 2);

export class SimdForces implements ForceProvider {
  readonly atoms: SharedAtoms;
  /** It is here because it runs in the same WebAssembly instance. */
  readonly noise: Noise;
  readonly clock: Clock = new Clock();
  readonly virial: Matrix3;
  readonly energies: Float64Array;
  readonly parts?: Float64Array;
  /** The virial, the energies, and a spare for terms that the force field lacks. */
  private readonly totals: Float64Array;
  /** The totals that depend on no position: those that are constant, and those that go as 1/volume. */
  private readonly constant: Float64Array;
  private readonly perVolume: Float64Array;
  private readonly lennardJonesTotal: number;
  private readonly coulombTotal: number;
  private readonly cell: Matrix3;
  private readonly inverseCell: Matrix3;
  private readonly ownAtoms: readonly [number, number];
  private readonly tuples: TupleForces;
  private readonly list?: PairList;
  private readonly pairs?: SimdPairs;
  private readonly mesh?: SimdMesh;
  private readonly meshSums = new Float64Array(8);
  private readonly eam?: SimdEam;
  private readonly sites?: VirtualSites;
  private readonly blender?: Blender;
  private readonly blended: SimdForces[];
  private readonly periodic: boolean;
  /** Energies that kernels leave in this member's memory, with their places among the totals. */
  private readonly kernelEnergies: { readonly energy: Float64Array; readonly total: number }[] = [];

  /** The first member must be made before the others. */
  constructor(
    {
      forceField,
      periodic,
      kernels: module,
      memory,
      corrections,
      tables = [],
      eamTables,
      seed = 0,
      rigidEnergy = 0,
      parts = [],
    }: Workspace,
    private readonly team: Team,
  ) {
    const { atomCount, bonded, nonbonded, bondOrder, solvent, sites, blend } = forceField;
    const names = termNames(forceField);
    const totalOf = (name: string): number => 9 + (names.includes(name) ? names.indexOf(name) : names.length);
    this.totals = new Float64Array(10 + names.length);
    this.virial = this.totals.subarray(0, 9);
    this.energies = this.totals.subarray(9, -1);
    this.constant = this.totals.slice();
    this.perVolume = this.totals.slice();
    this.lennardJonesTotal = totalOf('lennardJones');
    this.coulombTotal = totalOf('coulomb');
    this.ownAtoms = evenShare(atomCount, team);

    const heap = new Heap(memory, team);
    const kernels = instantiate(module, memory);
    const [positions, forces] = [0, 1].map(() => heap.array(Float64Array, 3 * atomCount));
    this.atoms = { positions, forces };
    [this.cell, this.inverseCell] = [0, 1].map(() => heap.ownDoubles(9));
    this.cell.set(identity());
    const tuples = bonded.map((terms) => bondedForce(terms, this.clock));
    if (bondOrder) tuples.push(bondOrderForce(bondOrder, team, periodic));
    if (atomCount > 0 && hasPairs(nonbonded)) {
      const { exclusions, cutoff, coulomb, bySpecies } = nonbonded;
      const charges = coulomb?.charges ?? new Float64Array(atomCount);
      this.pairs = new SimdPairs(kernels, heap, atomCount, nonbonded);
      this.list = new PairList(kernels, heap, team, this.cell, {
        cutoff,
        shortCutoff: bySpecies ? cutoff : (coulomb?.cutoff ?? cutoff),
        exclusions,
        charges,
        kinds: this.pairs.kinds,
        species: bySpecies?.species.types ?? new Int32Array(atomCount),
      });
      for (const [name, tail] of periodic ? tailsOf(nonbonded) : [])
        this.addPerVolume(totalOf(name), tail.energy, tail.virial);
      if (bySpecies) {
        const { species, potentials, eam } = bySpecies;
        kernels.set({ speciesCount: species.count });
        const energies = usePotentials(kernels, heap, tables);
        this.kernelEnergies = potentials.map(({ name }, n) => ({ energy: energies.subarray(n), total: totalOf(name) }));
        this.eam = eam && eamTables && new SimdEam(kernels, heap, team, eam, eamTables);
        if (this.eam) this.kernelEnergies.push({ energy: this.eam.energy, total: totalOf('eam') });
      }
      if (coulomb?.mesh && corrections) {
        const { alpha } = coulomb.mesh;
        this.mesh = new SimdMesh(kernels, heap, team, atomCount, coulomb.mesh);
        this.list.onMove = this.mesh.locate;
        tuples.push(exclusionCorrection(corrections, charges, alpha));
        this.constant[this.coulombTotal] = selfEnergy(charges, alpha) + rigidEnergy;
        const background = backgroundCoefficient(charges, alpha);
        this.addPerVolume(this.coulombTotal, background, background);
      }
    }
    if (solvent) {
      const born = new SimdSolvent(kernels, heap, team, solvent);
      tuples.push(born.force);
      this.kernelEnergies.push({ energy: born.surface, total: totalOf('surface') });
    }
    this.periodic = periodic;
    this.blended = parts.map((part) => new SimdForces(part, team));
    if (blend) {
      const providers = this.blended.map((provider) => ({ provider, atoms: provider.atoms }));
      this.blender = new Blender(blend, providers, this.atoms, names, team);
      this.parts = this.blender.energies;
      tuples.push(...blend.softCores.map((core) => softCoreForce(blend, core, periodic)));
    }
    this.sites = sites && new VirtualSites(sites, this.atoms, team);
    this.noise = simdNoise(seed, kernels, heap);
    this.tuples = new TupleForces(heap, team, atomCount, tuples, totalOf);
    kernels.set({
      atomCount,
      periodic: Number(periodic),
      positions: positions.byteOffset,
      forces: forces.byteOffset,
      cell: this.cell.byteOffset,
      inverseCell: this.inverseCell.byteOffset,
      pinScratch: heap.ownBytes(16),
      arena: heap.bytes(64),
    });
  }

  private addPerVolume(total: number, energy: number, virial: number): void {
    this.perVolume[total] += energy;
    for (let k = 0; k < 9; k += 4) this.perVolume[k] += virial;
  }

  compute(cell: Matrix3 | undefined, need: Need): void {
    const { team, list, pairs, mesh, eam, tuples, totals, ownAtoms } = this;
    const { positions, forces } = this.atoms;
    for (let k = 0; cell && k < 9; k++) this.cell[k] = cell[k];
    invert(this.cell, this.inverseCell);
    this.sites?.place(this.cell);
    if (list && !list.update()) {
      forces.fill(NaN, 3 * ownAtoms[0], 3 * ownAtoms[1]);
      totals.fill(NaN);
      team.barrier();
      return;
    }
    for (let k = 0; k < totals.length; k++) totals[k] = 0;
    if (list) eam?.embed(list);
    if (list) pairs?.compute(list.firstRows, list.lastRows, need);
    tuples.compute(positions, this.cell, need, totals);
    mesh?.solve(this.cell, need !== 'forces');
    team.barrier();
    if (list) {
      list.collect(need !== 'forces');
      team.barrier();
      list.unsort();
    } else {
      forces.fill(0, 3 * ownAtoms[0], 3 * ownAtoms[1]);
    }
    tuples.addTo(forces);
    this.blender?.add(this.periodic ? this.cell : undefined, need, this.virial, this.energies);
    this.sites?.spread(this.cell, totals);
    if (need === 'forces') team.barrier();
    else this.addUp();
  }

  /** It and the parts that it blends, if they have lists. */
  private get listed(): SimdForces[] {
    return [this, ...this.blended].filter(({ list }) => list);
  }

  listOrigins(): ListReferencePositions {
    return this.listed.map(({ list }) => (list as PairList).origin());
  }

  /** Every member calls this, with what `listOrigins` gave. It writes over the positions. */
  relist(origins: ListReferencePositions): void {
    for (const [k, { atoms, cell, inverseCell, list }] of this.listed.entries()) {
      if (this.team.rank === 0) atoms.positions.set(origins[k].positions);
      cell.set(origins[k].cell);
      invert(cell, inverseCell);
      this.team.barrier();
      list?.rebuild();
    }
  }

  phases(): Phases {
    return [
      ['pair list', this.list, 'update'],
      ['pairs', this.pairs, 'compute'],
      ['embedding', this.eam, 'embed'],
      ['bonded, three-body and solvent', this.tuples, 'compute'],
      ['parts of a dual topology', this.blender, 'add'],
      ['virtual sites', this.sites, 'place', 'spread'],
      ['mesh', this.mesh, 'solve'],
    ];
  }

  private addUp(): void {
    const { list, mesh, kernelEnergies, totals } = this;
    for (let n = 0; n < kernelEnergies.length; n++) totals[kernelEnergies[n].total] += kernelEnergies[n].energy[0];
    if (list) {
      for (let k = 0; k < 9; k++) totals[k] += list.sums[SYMMETRIC[k]];
      totals[this.lennardJonesTotal] += list.sums[6];
      totals[this.coulombTotal] += list.sums[7];
    }
    if (mesh && this.team.rank === 0) {
      const { meshSums } = this;
      for (let k = 0; k < 8; k++) meshSums[k] = 0;
      mesh.addSums(meshSums);
      for (let k = 0; k < 9; k++) totals[k] += meshSums[SYMMETRIC[k]] + (k % 4 === 0 ? meshSums[6] : 0);
      totals[this.coulombTotal] += meshSums[6];
    }
    this.team.sum(totals);
    const volume = volumeOf(this.cell);
    for (let k = 0; k < totals.length; k++) totals[k] += this.constant[k] + this.perVolume[k] / volume;
  }
}
