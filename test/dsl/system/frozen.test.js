import assert from 'node:assert/strict';
import {
  bond,
  crystal,
  fix,
  freeEnergy,
  hBonds,
  lennardJones,
  minimize,
  molecule,
  npt,
  nvt,
  simulation,
} from 'holonom';
import { contentsOf } from '#dist/dsl/structure/contents.js';
import { invert, transformed } from '#dist/engine/math/matrix3.js';
import { assertAllClose } from '../../support/structure-files.js';
import { ARGON } from '../../support/systems.js';

const argon = crystal('Ar', { lattice: 'fcc', a: 5.3, repeat: [2, 1, 1] })
  .strain([0, 0, 0, 0.05, 0.08, 0.1])
  .with(lennardJones(ARGON, { cutoff: 7, switchDistance: 6 }));
const fractions = ({ positions, cell }) => transformed(positions, invert(cell));
const CPU = { backend: 'cpu', precision: 'double' };

/** Flagged components are as they were, and all others are not. */
function assertFrozen(start, end) {
  const { flags, axes } = contentsOf(start).structure.frozen;
  const [isFractional, before, after] = [
    (n) => axes === 'fractional' || n < 3,
    ...[start, end].map((s) => [s.positions, fractions(s)]),
  ];
  for (const [n, flag] of flags.entries()) {
    const moved = Math.abs(after[Number(isFractional(n))][n] - before[Number(isFractional(n))][n]);
    assert.ok(flag ? moved < 1e-7 : moved > 1e-6, `component ${n} moved by ${moved}`);
  }
}

describe('frozen atoms', () => {
  const byAxes = {
    fractional: argon.frozen(0, fix([1, 2]).along('c'), fix(3).along('a', 'b')),
    cartesian: argon.frozen(0, fix([1, 2]).along('z'), fix(3).along('x', 'y')),
  };

  it('are listed as fix constraints, added to and dropped', () => {
    const { fractional, cartesian } = byAxes;
    assert.deepEqual(contentsOf(cartesian).structure.frozen, {
      axes: 'cartesian',
      flags: Uint8Array.from('111001001110'.padEnd(24, '0')),
    });
    assert.match(
      String(cartesian),
      /\n {2}frozen: fix\(\[0\]\), fix\(\[1, 2\]\).along\('z'\), fix\(\[3\]\).along\('x', 'y'\)$/,
    );
    assert.deepEqual(fractional.frozen(fix(3).along('c'), 'index 2').constraints.map(String), [
      'fix([0, 2, 3])',
      "fix([1]).along('c')",
    ]);
    assert.deepEqual([argon.constraints, fractional.unfrozen().constraints], [[], []]);
    assert.equal(String(molecule('water').frozen(fix(0).along('x', 'y', 'z')).constraints), 'fix([0])');
  });

  for (const [axes, system] of Object.entries(byAxes)) {
    it(`stay put along ${axes} axes under a barostat, whether or not they are passed again`, async () => {
      const ends = [];
      for (const constraints of [[], system.constraints, [fix(0), fix(1).along(axes === 'cartesian' ? 'z' : 'c')]]) {
        const ensemble = npt({ temperature: 40, pressure: 1, cell: 'flexible' });
        const sim = await simulation(system, { ensemble, constraints, timestep: 5, seed: 1, ...CPU });
        assert.equal(sim.degreesOfFreedom, 24 - 7);
        assert.match(String(sim.explain()), /frozen in the system.*fix\(\[0\]\), fix\(\[1, 2\]\)/);
        await sim.run({ steps: 50 });
        ends.push(await sim.state());
        sim.dispose();
      }
      for (const end of ends) assertFrozen(system, end);
      assertAllClose(ends[1].positions, ends[0].positions, 1e-7);
      assert.deepEqual(ends[0].constraints, system.constraints);
    });
  }

  it('stay frozen in minimize and freeEnergy', async () => {
    const system = argon.without(7).frozen(0, fix([1, 2]).along('z'));
    const minimum = await minimize(system, { constraints: [bond(4, 5).at(3.5)] });
    assert.ok(minimum.converged);
    assertFrozen(system, minimum.system);
    await assert.rejects(
      freeEnergy(argon.frozen([0, 1]), bond(0, 1), [3.9, 4], { temperature: 40, duration: 100, ...CPU }),
      /bond\(0, 1\) cannot be.*fix\(\[0, 1\]\)/,
    );
  });

  it('are named when another constraint would move them', async () => {
    const options = { ensemble: nvt({ temperature: 40 }), constraints: [fix([0]).at([1, 0, 0])] };
    await assert.rejects(simulation(argon.frozen(0), options), /cannot fix atom 0/);
  });

  it('are only what flags can say', () => {
    for (const [fixes, message] of [
      [[], /needs the atoms/],
      [[bond(0, 1)], /not bond\(0, 1\)/],
      [[hBonds()], /not hBonds\(\)/],
      [[fix(0).at([0, 0, 1])], /Drop .at/],
      [[fix(0).along('x'), fix(1).along('c')], /Cartesian axes of fix\(0\).*fractional ones of fix\(1\)/],
      [[fix(0).along('x', 'y'), fix(0).along('z')], /moves with the cell/],
      [['z < -1'], /selects no atoms/],
    ])
      assert.throws(() => argon.frozen(...fixes), { name: 'HolonomError', message });
  });
});
