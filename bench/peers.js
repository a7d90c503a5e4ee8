/** The built-in workloads in LAMMPS and OpenMM, where those are installed. Each returns steps per second. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { eam } from 'holonom';
import { ELECTRONVOLT } from '#dist/engine/math/constants.js';

const CORES = availableParallelism();
const PYTHONS = ['/usr/bin/python3', 'python3'];

function runsSuccessfully(program, ...args) {
  try {
    execFileSync(program, args, { stdio: 'ignore' });
    return true;
  } catch {
    return false;
  }
}

/** The built-in copper as a setfl file. */
function copperFile() {
  const { embedding, density, repulsion, densityStep, distanceStep, cutoff } = eam('Cu').tables;
  const inElectronvolts = (values) => values.map((value) => value / ELECTRONVOLT);
  const grid = [embedding[0].length, densityStep, density[0].length, distanceStep, cutoff].join(' ');
  const numbers = [...inElectronvolts(embedding[0]), ...density[0], ...inElectronvolts(repulsion[0])];
  return `${['Copper', '', '', '1 Cu', grid, '29 63.546 3.615 fcc', ...numbers].join('\n')}\n`;
}

const crystal = (lattice, a, repeat, mass, temperature) => `
  lattice ${lattice} ${a}
  region cell ${repeat > 2 ? `block 0 ${repeat} 0 ${repeat} 0 ${repeat}` : 'prism 0 2 0 2 0 2 0 0 0'}
  create_box 1 cell
  create_atoms 1 box
  mass 1 ${mass}
  velocity all create ${temperature} 1 loop geom
  neigh_modify delay 0 every 1 check yes`;
const COPPER = 'pair_style eam/alloy\npair_coeff * * Cu.eam.alloy Cu\nneighbor 1 bin';

/** For each workload, LAMMPS's input and the number of MPI ranks. */
const LAMMPS = {
  small: [
    `units metal ${crystal('fcc', 3.615, 2, 63.546, 300)}\n${COPPER}\nfix 1 all npt temp 300 300 0.1 tri 1 1 1\ntimestep 0.002`,
    1,
  ],
  argon: [
    `units real ${crystal('fcc', 5.719, 20, 39.948, 172.5)}\npair_style lj/cut 8.5125\npair_coeff 1 1 0.238 3.405\nneighbor 1.5 bin\nfix 1 all nve\ntimestep 10`,
    CORES,
  ],
  copper: [`units metal ${crystal('fcc', 3.615, 20, 63.546, 1600)}\n${COPPER}\nfix 1 all nve\ntimestep 0.005`, CORES],
  silicon: [
    `units metal ${crystal('diamond', 5.431, 16, 28.085, 1000)}\npair_style sw\npair_coeff * * Si.sw Si\nneighbor 1 bin\nfix 1 all nve\ntimestep 0.001`,
    CORES,
  ],
};

function timeLammps(name, seconds) {
  const [input, ranks] = LAMMPS[name];
  const folder = mkdtempSync(join(tmpdir(), 'holonom-'));
  try {
    writeFileSync(join(folder, 'Cu.eam.alloy'), copperFile());
    writeFileSync(
      join(folder, 'Si.sw'),
      'Si Si Si 2.1683 2.0951 1.8 21 1.2 -0.333333333333 7.049556277 0.6022245584 4 0 0\n',
    );
    writeFileSync(
      join(folder, 'input'),
      `${input}\nrun 100\ntimer timeout ${Math.ceil(seconds)} every 10\nrun 100000000\n`,
    );
    const mpi = [
      '--allow-run-as-root',
      '--oversubscribe',
      '--mca',
      'btl',
      'self,vader',
      '--mca',
      'oob_tcp_if_include',
      'lo',
    ];
    // The OPT package sets up its EAM tables at every step, which for 32 atoms costs more than it saves.
    const log = execFileSync(
      'mpirun',
      [...mpi, '-np', String(ranks), 'lmp', ...(name === 'small' ? [] : ['-sf', 'opt']), '-in', 'input'],
      {
        cwd: folder,
        encoding: 'utf8',
      },
    );
    const [, time, steps] = [...log.matchAll(/Loop time of (\S+) on \d+ procs for (\d+) steps/g)].at(-1);
    return steps / time;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function timeOpenmm(python, workload, seconds) {
  const [{ positions, cell }, { ensemble }] = workload();
  const input = JSON.stringify({
    positions: [...positions],
    side: cell[0],
    barostat: ensemble.kind === 'npt',
    seconds,
    threads: CORES,
  });
  return Number(execFileSync(python, [fileURLToPath(new URL('openmm_water.py', import.meta.url))], { input }));
}

export const pythonWithOpenmm = () => PYTHONS.find((program) => runsSuccessfully(program, '-c', 'import openmm'));

export function installedPeers() {
  const python = pythonWithOpenmm();
  return [
    runsSuccessfully('lmp', '-h') &&
      runsSuccessfully('mpirun', '--version') && {
        name: 'LAMMPS',
        runs: (name) => name in LAMMPS,
        time: (name, _, seconds) => timeLammps(name, seconds),
      },
    python && {
      name: 'OpenMM',
      runs: (name) => name.startsWith('water'),
      time: (_, workload, seconds) => timeOpenmm(python, workload, seconds),
    },
  ].filter(Boolean);
}
