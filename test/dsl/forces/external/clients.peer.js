import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  angle,
  atoms,
  bond,
  cell,
  crystal,
  evaluate,
  external,
  fix,
  lennardJones,
  measure,
  npt,
  simulation,
} from 'holonom';
import { folderWith } from '../../../support/command.js';
import { assertClose, at, dot, spread } from '../../../support/physics.js';
import { assertAllClose } from '../../../support/structure-files.js';
import { ARGON } from '../../../support/systems.js';
import { warningsOf } from '../../../support/warnings.js';

const EMT = ['/usr/bin/python3', fileURLToPath(new URL('emt_client.py', import.meta.url))];
const rows = (flat) => Array.from({ length: flat.length / 3 }, (_, k) => at(flat, k));

/** Sheared, rotated so that no vector lies along an axis, and with the last atom five cells away. */
function deformed({ elements, positions, cell }, hand = 1) {
  const map = [
    [0.8, 0.62, 0.03],
    [-0.47, 0.66, 0.6],
    [0.38, -0.46, 0.81],
  ];
  const apply = (r) => map.map((row) => dot(row, r));
  const moved = rows(positions).map((r, i) => r.map((x, k) => x + 0.04 * Math.sin(7 * i + 3 * k)));
  moved[moved.length - 1][0] += 5 * cell[0];
  const vectors = rows(cell).map((v, k) => apply(k === 2 ? v.map((x) => hand * x) : v));
  return atoms({ elements, positions: moved.map(apply), cell: vectors });
}

function assertSame(found, expected, tolerance) {
  assertClose(found.energy, expected.energy, tolerance, 'energy');
  assertAllClose(found.forces, expected.forces, tolerance);
  assertAllClose(found.virial, expected.virial, 10 * tolerance);
  assert.ok([1, 2, 5].every((n) => Math.abs(expected.virial[n]) > 1000 * tolerance));
}

describe('real i-PI clients', () => {
  let force;
  let socket;
  beforeEach(() => {
    socket = `holonom-${randomUUID()}`;
  });
  afterEach(() => force.close());

  const copper = deformed(crystal('Cu', { lattice: 'fcc', a: 3.6, repeat: 2 }));

  it("runs constrained NPT on ASE's EMT, with ASE's own energies, forces and stress", async () => {
    force = external({ socket, command: [...EMT, '32', socket], timeout: 60 });
    const constrained = [bond(0, 1), angle(1, 2, 3), cell.length('a'), cell.angle('gamma'), cell.volume()];
    const sim = await simulation(copper.with(force), {
      ensemble: npt({ temperature: 300, pressure: '1 GPa', thermostat: 'nose-hoover', tauPressure: 300 }),
      constraints: [...constrained, fix(5).along('z')],
      timestep: 1,
      seed: 1,
    });
    const [frames, found, conserved, potential] = [[], [], [], []];
    for (let k = 0; k < 4; k++) {
      const run = await sim.run({ steps: 6 }, { every: 1 });
      const state = await sim.state();
      frames.push({ cell: rows(state.cell), positions: rows(state.positions) });
      found.push({ ...(await evaluate(state)), energy: run.series('external').at(-1) });
      conserved.push(...run.series('conserved'));
      potential.push(...run.series('potential'));
      for (const coordinate of constrained) assertClose(measure(state, coordinate), measure(copper, coordinate), 1e-5);
      assertClose(state.positions[17], copper.positions[17], 1e-6);
    }
    const expected = JSON.parse(execFileSync(EMT[0], [EMT[1], '32'], { input: JSON.stringify(frames) }));
    for (let k = 0; k < 4; k++) assertSame(found[k], expected[k], 1e-5);
    assert.ok(Math.abs(measure(await sim.state(), cell.angle('alpha')) - measure(copper, cell.angle('alpha'))) > 0.01);
    assert.ok(spread(conserved) < 0.01 * spread(potential), `${spread(conserved)} against ${spread(potential)}`);
  });

  it('quotes ASE when it has other atoms, and refuses a barostat when it gives no stress', async () => {
    force = external({ socket, command: [...EMT, '31', socket], timeout: 60 });
    await assert.rejects(evaluate(copper.with(force)), /Check that it has the system's atoms.*ValueError/s);
    force = external({ socket, command: [...EMT, '32', socket, 'no-stress'], timeout: 60 });
    await assert.rejects(
      simulation(copper.with(force), { ensemble: npt({ temperature: 300, pressure: 1 }) }),
      /gave no stress/,
    );
  });

  function lammps(repeats) {
    const input = `units real
      atom_modify map array
      lattice fcc 5.3
      region box prism 0 ${repeats} 0 2 0 2 0 0 0
      create_box 1 box
      create_atoms 1 box
      mass 1 39.948
      pair_style lj/cut 7
      pair_coeff 1 1 ${ARGON.Ar.epsilon} ${ARGON.Ar.sigma}
      fix 1 all ipi ${socket} 0 unix
      run 1000000\n`;
    const command = ['lmp', '-log', 'none', '-in', join(folderWith({ 'in.ipi': input }), 'in.ipi')];
    return external({ socket, command, timeout: 60 });
  }

  const argon = crystal('Ar', { lattice: 'fcc', a: 5.3, repeat: 2 });

  it("follows the built-in Lennard-Jones with LAMMPS's, in a rotated and left-handed cell", async () => {
    force = lammps(2);
    const builtIn = lennardJones(ARGON, { cutoff: 7, dispersionCorrection: false });
    const states = [];
    for (const each of [force, builtIn]) {
      const sim = await simulation(deformed(argon, -1).with(each), {
        ensemble: npt({ temperature: 40, pressure: 1, thermostat: 'nose-hoover', tauPressure: 300 }),
        constraints: [bond(0, 1), cell.length('a')],
        timestep: 5,
        seed: 1,
        precision: 'double',
      });
      await sim.run({ steps: 40 });
      states.push(await sim.state());
    }
    for (const key of ['positions', 'cell']) assertAllClose(states[0][key], states[1][key], 1e-5);
    assertSame(await evaluate(states[0]), await evaluate(states[1], { precision: 'double' }), 2e-4);
  });

  it('warns when LAMMPS has too few atoms', async () => {
    force = lammps(1);
    const { warnings } = await warningsOf(() => evaluate(deformed(argon).with(force)));
    assert.match(warnings.join(), /no force at all from atom 16 on/);
  });
});
