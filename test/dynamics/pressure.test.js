import {
  angle,
  atoms,
  bond,
  cell,
  evaluate,
  fix,
  lennardJones,
  multiplier,
  npt,
  nve,
  rigid,
  simulation,
} from 'holonom';
import { forEachBackend } from '../support/backends.js';
import { assertClose, at, BAR, dot, mean, minus, volumeOf } from '../support/physics.js';
import { ARGON, range, solidArgon } from '../support/systems.js';

const KCAL_PER_MOL = 4.184e-4; // in amu·Å²/fs²
const perfect = solidArgon();
const perturbed = perfect.positions.map((x, i) => x + 0.15 * Math.sin(i * i));

function argon(positions, scale = 1, velocities = positions.map(() => 0)) {
  const box = perfect.cell.map((x) => scale * x);
  return atoms({ elements: perfect.elements, positions, cell: box, velocities }).with(
    lennardJones(ARGON, { cutoff: 7, switchDistance: 5.5 }),
  );
}

/** −dU/dV, where the cell grows and each atom moves with the point that `anchorOf` gives for it. */
async function staticPressure(anchorOf) {
  const energyAt = async (scale) => {
    const positions = perturbed.map((x, i) => x + (scale - 1) * anchorOf(Math.floor(i / 3))[i % 3]);
    return (await evaluate(argon(positions, scale), { precision: 'double' })).energy;
  };
  const step = 1e-5;
  return ((await energyAt(1 - step)) - (await energyAt(1 + step))) / (6 * step * volumeOf(perfect.cell)) / BAR;
}

const positionOf = (atom) => at(perturbed, atom);
const centreOf = (group, flat) => [0, 1, 2].map((k) => mean(group.map((atom) => flat[3 * atom + k])));
/** Anchors that move each group's atoms with the group's centre, as in the molecular pressure. */
const withCentres =
  (...groups) =>
  (atom) =>
    centreOf(groups.find((group) => group.includes(atom)) ?? [atom], perturbed);

/** Anchors that move atom 1 with atom 0, which is fixed in the cell, so that their bond keeps its length. */
const withFixedAtom = (atom) => positionOf(atom === 1 ? 0 : atom);

const CASES = {
  'no constraints': [[], positionOf],
  molecules: [[bond(0, 1), angle(4, 5, 6), rigid([8, 9, 10, 11])], withCentres([0, 1], [4, 5, 6], [8, 9, 10, 11])],
  'a bond to a fixed atom': [[fix(0), bond(0, 1)], withFixedAtom],
  'an atom fixed at a Cartesian height': [
    [fix(23).along('z')],
    (atom) => (atom === 23 ? [...positionOf(23).slice(0, 2), 0] : positionOf(atom)),
  ],
  'a bond to an atom fixed in space': [
    [fix(23).along('x', 'y', 'z'), bond(22, 23)],
    (atom) => {
      if (atom === 23) return [0, 0, 0];
      if (atom !== 22) return positionOf(atom);
      // Atom 22 follows the cell, less what that would do to the bond.
      const axis = minus(positionOf(22), positionOf(23));
      return positionOf(22).map((x, k) => x - (axis[k] * dot(positionOf(22), axis)) / dot(axis, axis));
    },
  ],
};

describe('the pressure at step 0', () => {
  forEachBackend.longOnGpu((options, { precise }) => {
    const tolerance = precise ? 1e-3 : 0.2; // bar, of about a thousand
    const firstPressure = async (system, ensemble, constraints) => {
      const sim = await simulation(system, { ...options, ensemble, constraints, seed: 1 });
      return [(await sim.run(0)).series('pressure')[0], await sim.state()];
    };

    for (const [name, [constraints, anchorOf]] of Object.entries(CASES)) {
      it(`is −dU/dV, with ${name}`, async () => {
        const expected = await staticPressure(anchorOf);
        for (const ensemble of [nve(), npt({ temperature: 40, pressure: 1 })]) {
          assertClose(
            (await firstPressure(argon(perturbed), ensemble, constraints))[0],
            expected,
            tolerance,
            ensemble.kind,
          );
        }
      });
    }

    it('gives the parameters of a fixed cell their conjugate stress', async () => {
      const parameters = [10.4, 10.6, 10.9, 86, 93, 95];
      const scaled = range(32).map((atom) => positionOf(atom).map((x) => x / 10.6));
      const inCell = (values) => {
        const h = atoms({ elements: ['Ar'], positions: [0, 0, 0], cell: values }).cell;
        const positions = scaled.map((s) => [0, 1, 2].map((k) => dot(s, [h[k], h[3 + k], h[6 + k]])));
        return atoms({ elements: perfect.elements, positions, cell: values }).with(...perfect.forces);
      };
      const constraints = [
        ...['a', 'b', 'c'].map(cell.length),
        ...['alpha', 'beta', 'gamma'].map(cell.angle),
        cell.volume(),
      ];
      const run = await (await simulation(inCell(parameters), { ...options, ensemble: nve(), constraints })).run(0);
      for (const k of range(6)) {
        const energyAt = async (t) =>
          (await evaluate(inCell(parameters.map((x, n) => (n === k ? x + t : x))), { precision: 'double' })).energy;
        assertClose(
          run.series(multiplier(constraints[k]))[0],
          ((await energyAt(1e-5)) - (await energyAt(-1e-5))) / 2e-5,
          precise ? 1e-6 : 1e-3,
        );
      }
      assertClose(run.series(multiplier(cell.volume()))[0] / BAR, -run.series('pressure')[0], 1e-6);
    });

    it("counts the motion of a molecule's centre, and not its rotation", async () => {
      const group = [8, 9, 10, 11];
      const [pressure, { velocities, masses }] = await firstPressure(argon(perturbed), nve({ temperature: 300 }), [
        rigid(group),
      ]);
      const speeds = range(32).map((atom) => centreOf(group.includes(atom) ? group : [atom], velocities));
      const kinetic =
        speeds.reduce((sum, v) => sum + masses[0] * dot(v, v), 0) / KCAL_PER_MOL / (3 * volumeOf(perfect.cell)) / BAR;
      assertClose(pressure, kinetic + (await staticPressure(withCentres(group))), tolerance);
    });
  });
});
