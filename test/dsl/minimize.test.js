import assert from 'node:assert/strict';
import {
  angle,
  atoms,
  bond,
  cell,
  coordinate,
  crystal,
  dihedral,
  evaluate,
  fix,
  hBonds,
  lennardJones,
  measure,
  minimize,
  molecule,
  ramp,
  rigid,
  rigidWater,
  waterBox,
} from 'holonom';
import { forEachBackend } from '../support/backends.js';
import { assertClose, at, BAR, norm, separation, volumeOf } from '../support/physics.js';
import { ARGON, pairEnergy, range, solidArgon } from '../support/systems.js';
import { warningsOf } from '../support/warnings.js';

const { epsilon, sigma } = ARGON.Ar;
const WELL = 2 ** (1 / 6) * sigma;
const cluster = (positions) => atoms({ elements: positions.map(() => 'Ar'), positions }).with(lennardJones(ARGON));

/** A centre with twelve neighbours, roughly at the corners of an icosahedron. */
const ICOSAHEDRON = [
  [0, 0, 0],
  ...range(12).map((k) =>
    [0, k & 1 ? 2 : -2, k & 2 ? 3.2 : -3.2].map((_, j, v) => v[(j + (k >> 2)) % 3] + 0.2 * Math.sin(k + 5 * j)),
  ),
];

/** The enthalpy of an fcc atom, from the shells within the cutoff, with the quintic switch. */
function fccEnthalpy(a, pressure) {
  const switched = (r) => {
    const t = Math.min(1, Math.max(0, (r - 5.5) / 1.5));
    return pairEnergy(r) * (1 - t ** 3 * (10 - 15 * t + 6 * t * t));
  };
  return [12, 6, 24, 12].reduce(
    (sum, count, k) => sum + (count / 2) * switched(a * Math.sqrt((k + 1) / 2)),
    (pressure * BAR * a ** 3) / 4,
  );
}

describe('minimize', () => {
  forEachBackend.longOnGpu((device, { tolerances }) => {
    const options = { precision: 'mixed', ...device };
    for (const method of ['l-bfgs', 'conjugate-gradient']) {
      it(`finds the 13-atom icosahedron by ${method}`, async () => {
        const { energy, converged, system } = await minimize(cluster(ICOSAHEDRON), { ...options, method });
        assert.ok(converged);
        // Wales and Doye 1997, J. Phys. Chem. A 101, 5111.
        assertClose(energy / epsilon, -44.326801, 1e-4);
        assertClose(Math.max(...(await evaluate(system, options)).forces.map(Math.abs)), 0, 1.1e-3);
      });

      it(`relaxes a sheared cell to fcc at 2 kbar by ${method}`, async () => {
        const perfect = solidArgon(2, { cutoff: 7, switchDistance: 5.5, dispersionCorrection: false });
        const shear = (flat) => flat.map((x, i) => (i % 3 === 0 ? 1.03 * x + 0.04 * flat[i + 1] : x));
        const system = atoms({
          elements: perfect.elements,
          positions: shear(perfect.positions),
          cell: range(3).map((k) => at(shear(perfect.cell), k)),
        });
        const found = await minimize(system.with(...perfect.forces), { ...options, method, pressure: '2 kbar' });
        const best = range(4000)
          .map((k) => 5 + k / 1e4)
          .reduce((a, b) => (fccEnthalpy(b, 2000) < fccEnthalpy(a, 2000) ? b : a));
        assert.ok(found.converged);
        for (const name of ['a', 'b', 'c']) assertClose(measure(found.system, cell.length(name)) / 2, best, 3e-4);
        assertClose(measure(found.system, cell.angle('gamma')), 90, 0.01);
      });
    }

    it('constrains a bond and lets the rest relax', async () => {
      const { energy, system, converged } = await minimize(
        cluster([
          [0, 0, 0],
          [4, 0, 0],
          [1, 4, 0.5],
        ]),
        { ...options, constraints: [bond(0, 1).at(5)] },
      );
      assert.ok(converged);
      assertClose(energy, pairEnergy(5) - 2 * epsilon, 1e-5);
      assertClose(norm(separation(system, 0, 2)), WELL, 2e-3);
    });

    it('satisfies every kind of constraint while the cell relaxes', async () => {
      const start = solidArgon();
      const coordinates = [
        bond(0, 1).at(3.6),
        angle(4, 5, 6).at(62),
        dihedral(12, 13, 14, 15),
        cell.length('a'),
        cell.angle('gamma').at(89),
        coordinate('c / b').at(1.01),
      ];
      const constraints = [...coordinates, fix(20).along('z'), fix(25), rigid([8, 9, 10])];
      const { system, converged, history } = await minimize(start, { ...options, constraints, pressure: 1000 });
      assert.ok(converged);
      for (const each of coordinates)
        assertClose(measure(system, each), each.target ?? measure(start, each), tolerances.length, each.label);
      assertClose(system.positions[62], start.positions[62], tolerances.length);
      assert.ok(volumeOf(system.cell) < 0.995 * volumeOf(start.cell));
      assert.ok(history.energy.at(-1) < history.energy[0]);
    });

    it('recovers from overlapping atoms', async () => {
      const { energy, converged } = await minimize(
        cluster([
          [0, 0, 0],
          [0, 0, 0],
          [0.01, 0.02, -0.03],
          [1, 0.5, 0.3],
        ]),
        options,
      );
      assert.ok(converged);
      assertClose(energy, -6 * epsilon, 1e-4);
    });
  });

  it('relaxes rigid water, and a molecule about a constrained torsion', async () => {
    const water = waterBox({ molecules: 27, model: 'tip3p', cutoff: 7, switchDistance: 6, ewaldTolerance: 1e-5 });
    const relaxed = await minimize(water, { constraints: [rigidWater()], tolerance: 0.05 });
    assert.ok(relaxed.converged && relaxed.energy < -9 * 27);
    assertClose(measure(relaxed.system, angle(1, 0, 2)), 104.52, 1e-4);

    const butane = molecule('butane');
    const torsion = dihedral(...butane.select('element C'));
    const [anti, eclipsed] = await Promise.all(
      [180, 0].map((value) => minimize(butane, { constraints: [hBonds(), torsion.at(value)] })),
    );
    assert.ok(anti.converged && eclipsed.converged && eclipsed.energy > anti.energy + 3);
  });

  it('says so when it has not converged, and keeps snapshots', async () => {
    const { result, warnings } = await warningsOf(() => minimize(cluster(ICOSAHEDRON), { maxIterations: 4, every: 2 }));
    assert.deepEqual([result.converged, result.iterations, result.snapshots.length], [false, 4, 3]);
    assert.deepEqual(result.snapshots[2].positions, result.system.positions);
    assert.match(warnings.join(), /Not converged \(it reached maxIterations, 4\)/);
    assert.match(String(result.plot()), /largest free force.*not converged/);
  });

  it('gives up on a tolerance that its precision cannot meet', async () => {
    const { result } = await warningsOf(() => minimize(cluster(ICOSAHEDRON), { tolerance: 1e-13, precision: 'mixed' }));
    assert.equal(result.converged, false);
    assert.match(result.reason, /mixed precision/);
  });

  it('refuses what it cannot do', async () => {
    await assert.rejects(minimize(cluster(ICOSAHEDRON), { pressure: 1 }), /has no cell/);
    await assert.rejects(minimize(crystal('Ar', { lattice: 'sc', a: 4 }), { cell: 'isotropic' }), /has no pressure/);
    await assert.rejects(
      minimize(cluster(ICOSAHEDRON), { constraints: [bond(0, 1).at(ramp(3, 4, 100))] }),
      /ramp of bond\(0, 1\)/,
    );
  });
});
