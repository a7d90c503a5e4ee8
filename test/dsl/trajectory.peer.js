import assert from 'node:assert/strict';
import { atoms, evaluate, load, loadTrajectory, mesh, waterBox } from 'holonom';
import { TrajectoryWriter } from '#dist/dsl/simulation/trajectory-writer.js';
import { seeded } from '../support/force-fields.js';
import { assertClose } from '../support/physics.js';
import { python } from '../support/python.js';
import { assertAllClose, inpcrd, POSITIONS, prmtop, scratchFiles } from '../support/structure-files.js';

const EXCHANGE = `
import mdtraj
ours = mdtraj.load(given['ours'], **({} if given['ours'].endswith('pdb') else dict(top=given['top'])))
xyz = np.reshape(given['positions'], (len(given['cells']), -1, 3)) / 10
theirs = mdtraj.Trajectory(xyz, mdtraj.load(given['top']).topology, time=np.arange(len(xyz)) * 0.5)
theirs.unitcell_vectors = np.reshape(given['cells'], (-1, 3, 3)) / 10
theirs.save(given['theirs'])
result = dict(positions=10 * ours.xyz.astype(float).reshape(len(ours), -1), cells=10 * ours.unitcell_vectors.astype(float).reshape(-1, 9), times=1000 * ours.time)`;

describe('trajectories beside other programs', () => {
  const file = scratchFiles();

  async function exchange(format, system, frames, precision) {
    const paths = { top: file('top.pdb'), ours: file(`ours.${format}`), theirs: file(`theirs.${format}`) };
    await waterBox({ molecules: system.atomCount / 3 }).save(paths.top);
    await new TrajectoryWriter(paths.ours, system, {}).writeAll(frames);
    const theirs = python(EXCHANGE, {
      ...paths,
      positions: frames.map(({ positions }) => positions),
      cells: frames.map(({ cell }) => cell),
    });
    const back = await loadTrajectory(paths.theirs, system);
    assert.deepEqual([back.length, theirs.positions.length], [frames.length, frames.length]);
    for (const [k, { positions, cell }] of frames.entries()) {
      for (const got of [theirs.positions[k], back.frame(k).positions])
        assertAllClose(got, positions, precision, 'position');
      for (const got of [theirs.cells[k], back.frame(k).cell]) assertAllClose(got, cell, 3e-3, 'cell');
    }
    if (['nc', 'xtc'].includes(format))
      for (const got of [theirs.times, back.times])
        assertAllClose(
          got,
          frames.map(({ time }) => time),
          1e-3,
        );
  }

  for (const [format, precision] of Object.entries({ nc: 1e-5, dcd: 1e-5, xtc: 5.1e-3, mdcrd: 5.1e-4, pdb: 5.1e-4 })) {
    it(`exchanges ${format} with MDTraj`, async () => {
      const water = waterBox({ molecules: 64 });
      // MDTraj's mdcrd has no angles, and its PDB one cell for all frames.
      const cellAt = (k) =>
        format === 'mdcrd'
          ? [13 + k, 0, 0, 0, 14, 0, 0, 0, 15]
          : [13 + (format === 'pdb' ? 0 : k), 0, 0, 2, 14, 0, -3, 1, 15];
      const frames = [0, 1, 2].map((k) => ({
        positions: water.positions.map((x) => x - 3.3 * k),
        cell: Float64Array.from(cellAt(k)),
        time: 500 * k,
      }));
      await exchange(
        format,
        atoms({ elements: water.elements, positions: water.positions, cell: cellAt(0) }),
        frames,
        precision,
      );
    });
  }

  it('exchanges XTC with MDTraj at every scale, and for few atoms', async () => {
    const random = seeded(3);
    const cell = Float64Array.of(9, 0, 0, 0, 9, 0, 0, 0, 9);
    for (const count of [9, 90]) {
      // Each frame has neighbours a third of an octave further apart than the last.
      const frames = Array.from({ length: 60 }, (_, k) => {
        const positions = new Float64Array(3 * count);
        for (let n = 0; n < positions.length; n++)
          positions[n] = (positions[n - 3] ?? 0) + 0.04 * 2 ** (k / 3) * (random() - 0.5) * (n % 15 < 3 ? 9 : 1);
        return { positions: positions.map((x) => Math.round(x * 100) / 100), cell, time: 500 * k };
      });
      const system = atoms({ elements: 'O', positions: frames[0].positions, cell });
      await exchange('xtc', system, frames.slice(0, 45), 0.006);
      await exchange('xtc', system, frames, 0.15);
    }
  });

  it('exchanges extended XYZ with ASE', async () => {
    const frames = [1, 2].map((k) => ({
      positions: Float64Array.of(k, 0, 0, 1, 2, 3),
      cell: Float64Array.of(5 * k, 1, 0, 0, 6, 0, 1, 1, 7),
      time: 10 * k,
    }));
    await new TrajectoryWriter(
      file('a.extxyz'),
      atoms({ elements: ['H', 'O'], positions: frames[0].positions }),
      {},
    ).writeAll(frames);
    python("import ase.io\nase.io.write(given[1], ase.io.read(given[0], ':')); result = 0", [
      file('a.extxyz'),
      file('b.extxyz'),
    ]);
    const back = await loadTrajectory(file('b.extxyz'));
    assertAllClose(back.times, [10, 20], 0);
    for (const what of ['positions', 'cell']) assertAllClose(back.frame(1)[what], frames[1][what], 1e-8);
  });

  it('exchanges restarts, with velocities, with ParmEd', async () => {
    const velocities = POSITIONS.map((_, n) => 0.1 * Math.sin(n));
    const top = file('top', prmtop());
    const system = await load([top, file('crd', inpcrd(POSITIONS, velocities, [20, 21, 22, 80, 100, 70]))]);
    for (const [name, isBinary] of [
      ['a.ncrst', 1],
      ['a.rst7', 0],
    ]) {
      await system.save(file(name));
      const theirs = python(
        `
from parmed.amber import Rst7
state = Rst7.open(given[0]); state.write(given[1], netcdf=bool(given[2]))
result = dict(positions=np.ravel(state.coordinates), velocities=np.ravel(state.vels) / 1000, box=np.array(state.box))`,
        [file(name), file('theirs'), isBinary],
      );
      assertAllClose(theirs.box, [20, 21, 22, 80, 100, 70], 1e-6);
      for (const got of [theirs, await load([top, file('theirs')])])
        for (const what of ['positions', 'velocities']) assertAllClose(got[what], system[what], 1e-7, what);
    }
  });

  it('reads the maps of GridDataFormats and mrcfile', async () => {
    python(
      `
import gridData, mrcfile
x, y, z = np.meshgrid(1 + 0.5 * np.arange(6), -2 + 0.4 * np.arange(7), 3 + 0.3 * np.arange(8), indexing='ij')
values = x * y + z ** 2
gridData.Grid(values, origin=[1, -2, 3], delta=[0.5, 0.4, 0.3]).export(given[0])
with mrcfile.new(given[1], values.T.astype('float32')) as file: file.voxel_size = (0.5, 0.4, 0.3); file.header.origin = (1, -2, 3)
result = 0`,
      [file('a.dx'), file('a.mrc')],
    );
    for (const name of ['a.dx', 'a.mrc'])
      assertClose(
        (await evaluate(atoms({ elements: 'Ar', positions: [2, -0.8, 4.2] }).with(mesh(file(name))))).energy,
        -1.6 + 4.2 ** 2,
        1e-4,
      );
  });
});
