import type { ConstraintEquation } from '../../../constraints/equation.js';
import type { Block } from '../../../constraints/plan.js';
import { StepFailure } from '../../../core/backend.js';
import { STRAIN_COUNT } from '../../../core/piston.js';
import type { Plan, State } from '../../../core/plan.js';
import type { DeviceClock } from '../../../forces/bonded/gpu.js';
import type { DeviceAtoms } from '../../../runtime/gpu/atoms.js';
import type { DeviceBuffer } from '../../../runtime/gpu/shader.js';
import { TICKS, WIDE } from '../../../runtime/gpu/wide.wgsl.js';
import type { Kernel, Workspace } from '../../../runtime/gpu/workspace.js';
import { blockTablesOf } from './block-tables.js';
import { blockCode } from './blocks.js';
import { CLOCK_CODE } from './clock.js';
import { motionCode } from './motion.js';
import { type Stage, scheduleOf } from './schedule.js';
import { smallClusterCode, smallClustersOf } from './small-clusters.js';
import { stageCode, type Worker } from './stage.js';
import { LEDGER, ledgerOf, NEVER, narrow, packSettings, SETTINGS, widen, wordsOf } from './state.js';
import { packTables, Struct } from './struct.js';
import { systemCode } from './system.js';

/** The part of a state that the ledger holds. */
export type Entries = Omit<State, 'positions' | 'cell' | 'controls'>;

/** Every adapter allows this many threads in a workgroup, and their tallies fit its memory. */
const MOST_THREADS = 128;
/** No adapter runs fewer at a time. */
const FEWEST_THREADS = 4;

function powerOfTwoFor(count: number, limit: number): number {
  return Math.min(2 ** Math.ceil(Math.log2(Math.max(count, FEWEST_THREADS))), limit);
}

/** About a thread for each row. A software adapter runs threads in turn and pays for each at every barrier, so it gets fewer. */
function threadsFor(blocks: readonly Block[], software: boolean): number {
  const rows = blocks.reduce((most, block) => Math.max(most, block.equations.length), 0);
  const sparing = software && blocks.every(({ method }) => method === 'direct');
  return powerOfTwoFor(sparing ? rows / 8 : rows, MOST_THREADS);
}

/** Each atom's weight in the centre that it follows when the cell changes. */
function centreWeightsOf({ masses, constraints: { molecules } }: Plan): Float64Array {
  const weights = new Float64Array(masses.length).fill(1);
  for (let n = 0; n < molecules.atoms.length; n++) weights[molecules.atoms[n]] = molecules.weights[n];
  return weights;
}

/** The kernels of a time step, less the forces, and the buffers that they keep their state in. */
export class Integrator {
  readonly ledger: DeviceBuffer;
  /** `load` chooses these. */
  beforeForces: readonly Kernel[] = [];
  afterForces: readonly Kernel[] = [];
  private targetsMove?: boolean;
  private readonly kernelsOf: (stage: Stage, afterForces: boolean) => Kernel[];
  private readonly layout: Struct;
  private readonly settings: DeviceBuffer;
  private readonly scratch: DeviceBuffer;
  private readonly rows: readonly ConstraintEquation[];
  /** For terms that move with time: one sets their clock before the forces, and one counts their work after. */
  private readonly clockKernels: Kernel[];

  constructor(
    private readonly workspace: Workspace,
    private readonly plan: Plan,
    atoms: DeviceAtoms,
    private readonly clock?: DeviceClock,
  ) {
    const { blocks, cellBlock, inverseMasses } = plan.constraints;
    const { adapter, workgroupSize } = workspace.gpu;
    const blockThreads = threadsFor(blocks, adapter.software);
    const small = smallClustersOf(plan);
    const general = blockTablesOf(plan, blockThreads);
    const { struct, bytes } = packTables('Tables', {
      masses: ['f32', plan.masses],
      inverseMasses: ['f32', inverseMasses],
      centreWeights: ['f32', centreWeightsOf(plan)],
      ...small.tables,
      ...general.tables,
    });
    const scratch = new Struct('Scratch', general.scratch);
    const tables = workspace.buffer('tables', 'Tables', bytes, { code: struct.wgsl });
    this.rows = general.rows;
    this.layout = ledgerOf(plan);
    this.ledger = workspace.buffer('ledger', 'Ledger', this.layout.byteLength, WIDE, { code: this.layout.wgsl });
    this.scratch = workspace.buffer('scratch', 'Scratch', scratch.byteLength, { code: scratch.wgsl });
    this.settings = workspace.uniform('settings', 'Settings', SETTINGS.byteLength, { code: SETTINGS.wgsl });

    this.clockKernels = Object.entries(clock ? CLOCK_CODE : {}).map(([name, code]) =>
      workspace.kernel({
        name,
        threads: 1,
        workgroupSize: 1,
        uses: [atoms.motion, ...(clock ? [clock.wgsl] : [])],
        reads: [this.settings],
        writes: [this.ledger],
        code: `${LEDGER}\n${code}`,
      }),
    );

    const smallThreads = powerOfTwoFor(small.count, workgroupSize);
    const workers: Record<Stage['lane'], Worker[]> = {
      clusters: [
        {
          name: 'small clusters',
          code: (needed) => smallClusterCode(needed, small.size),
          groups: Math.ceil(small.count / smallThreads),
          threads: smallThreads,
        },
        {
          name: 'blocks',
          code: (needed) => blockCode(needed, general),
          groups: blocks.length,
          threads: blockThreads,
          block: 'i32(group)',
        },
      ],
      system: [
        {
          name: 'system',
          code: (needed) => systemCode(needed, general),
          groups: 1,
          threads: cellBlock ? threadsFor([cellBlock], adapter.software) : 1,
          block: 'CELL_BLOCK',
        },
      ],
    };

    this.kernelsOf = ({ lane, calls }, afterForces) => {
      // Without needless text, a kernel is the same under every thermostat, and is compiled only once.
      const needed = calls.some(({ thermal }) => thermal) ? plan : { ...plan, thermostat: undefined };
      return workers[lane]
        .filter(({ groups }) => groups > 0)
        .map((worker) =>
          workspace.kernel({
            name: `${worker.name}: ${calls.map(({ name }) => name).join(', ')}`,
            threads: worker.groups * worker.threads,
            workgroupSize: worker.threads,
            uses: [atoms.motion, ...(lane === 'system' ? [atoms.cellMotion] : [])],
            reads: [tables, this.settings, atoms.forces],
            writes: [this.ledger, this.scratch],
            code: [LEDGER, motionCode(needed), worker.code(needed), stageCode(worker, calls, afterForces)].join('\n'),
          }),
        );
    };
  }

  /** Writes a state, and lets `prime` run the kernels once without moving anything. */
  load(state: State, prime: () => void): void {
    const { workspace, plan } = this;
    const { step, velocities, strain, strainRate, chains, heat, work, controls } = state;
    const targetsMove = controls.targetRates.some((rate) => rate !== 0);
    if (targetsMove !== this.targetsMove) {
      const { before, after } = scheduleOf(plan, targetsMove);
      this.beforeForces = [
        ...before.flatMap((stage) => this.kernelsOf(stage, false)),
        ...this.clockKernels.slice(0, 1),
      ];
      this.afterForces = [...this.clockKernels.slice(1), ...after.flatMap((stage) => this.kernelsOf(stage, true))];
      this.targetsMove = targetsMove;
    }
    const entries = { velocities, strainRate, chains, strain: widen(strain), sums: widen([heat, work]) };
    workspace.write(this.ledger, this.layout.pack({ ...entries, steps: wordsOf(step), failedAfter: NEVER }));
    const targets = this.rows.flatMap(({ id }) => [controls.targets[id], controls.targetRates[id]]);
    workspace.write(this.scratch, Float32Array.from(targets));
    this.clock?.steer(controls);
    workspace.write(this.settings, packSettings(plan, state, true));
    prime();
    workspace.write(this.settings, packSettings(plan, state, false));
  }

  /** The first step that failed since the state of step `loaded` was loaded. */
  failureIn(ledger: ArrayBuffer, loaded: number): StepFailure | undefined {
    const [after, culprit] = ['failedAfter', 'culprit'].map((name) => this.layout.unpack(ledger, name)[0]);
    return after === NEVER ? undefined : new StepFailure(loaded + after, culprit - 1);
  }

  decode(ledger: ArrayBuffer): Entries {
    const read = (name: string): Float64Array => this.layout.unpack(ledger, name);
    const strains = this.plan.barostat ? STRAIN_COUNT[this.plan.barostat.motion] : 0;
    const [low, high] = read('steps');
    const [heat, work] = narrow(read('sums'), 2);
    return {
      step: low + TICKS * high,
      velocities: read('velocities').slice(0, 3 * this.plan.masses.length),
      strain: narrow(read('strain'), strains),
      strainRate: read('strainRate').slice(0, strains),
      chains: read('chains'),
      heat,
      work,
    };
  }
}
