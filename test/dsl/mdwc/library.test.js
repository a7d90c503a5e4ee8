import assert from 'node:assert/strict';
import { mdNptConstrains, mdNvtConstrains } from 'holonom';
import {
  assertNear,
  BOLTZMANN,
  cosine,
  dot,
  HARTREE,
  minus,
  product,
  transposed,
  volumeOf,
} from '../../support/mdwc.js';
import { warningsOf } from '../../support/warnings.js';

const scaled = (rows, factor) => rows.map((row) => row.map((x) => x * factor));
const CUBE = [
  [10, 0, 0],
  [0, 10, 0],
  [0, 0, 10],
];
/** Skew, and turned away from every axis. */
const SKEW = transposed([
  [11, 1, -0.5],
  [2, 12, 1],
  [-1, 3, 13],
]);
const VELOCITIES = transposed([
  [0.004, -0.002, 0.001],
  [-0.003, 0.005, 0.002],
  [0.001, 0.002, -0.006],
  [0.002, -0.001, 0.003],
]);
const FORCES = transposed([
  [0.002, 0, -0.001],
  [-0.001, 0.003, 0],
  [0, -0.001, 0.002],
  [0.001, 0.001, 0],
]);
const NONE = scaled(FORCES, 0);
const HEAVY = 1e30;

/** Four atoms at rest without forces, under a thermostat too heavy to act. */
const STILL = {
  latvec_in: SKEW,
  xred_in: transposed([
    [0.1, 0.1, 0.1],
    [0.4, 0.15, 0.1],
    [0.15, 0.4, 0.2],
    [0.7, 0.6, 0.8],
  ]),
  fcart_in: NONE,
  strten_in: [0, 0, 0, 0, 0, 0],
  amu: [12, 16, 28, 63.5],
  temp: 300,
  Qmass: HEAVY,
  bmass: HEAVY,
  target_pressure_habohr: 0,
  dtion_md: 2,
  md_steps: 10,
};

const OF_ATOMS = {
  bond_const: [[1, 2]],
  bond_valu: [3.5],
  angl_const: [[1, 2, 3]],
  angl_valu: [0.4],
  atom_fix_const: [4],
  atom_fix_valu: [[8, 0, 10.5]],
  atom_fix_cord: [[1, 0, 1]],
};
const OF_CELL = {
  cell_para_const: [[2]],
  cell_para_valu: [12.3],
  cell_angl_const: [[1, 3]],
  cell_angl_valu: [-0.1],
  volu_valu: 1700,
};
const LIVELY = {
  ...STILL,
  ...OF_ATOMS,
  vel_in: VELOCITIES,
  fcart_in: FORCES,
  strten_in: [1e-5, -2e-5, 1e-5, 3e-6, -2e-6, 1e-6],
  Qmass: 20,
  bmass: 30,
};

const fedBack = (given, out) => ({
  ...given,
  latvec_in: out.h_out,
  xred_in: out.x_out,
  x_t_dot_in: out.x_dot_out,
  vel_in: out.v_out,
  vel_lat_in: out.h_dot_out,
  s_in: out.s_out,
  s_in_dot: out.s_out_dot,
});
const cartesian = (out) => product(out.h_out, out.x_out);
const twiceKinetic = (velocities) =>
  dot(
    STILL.amu,
    transposed(velocities).map((v) => dot(v, v)),
  ) / HARTREE;

describe("mdwc's library call", () => {
  for (const [call, constraints] of [
    [mdNvtConstrains, {}],
    [mdNptConstrains, OF_CELL],
  ]) {
    describe(call.name, () => {
      it('gives free flight and a parabola, in true femtoseconds', () => {
        for (const fcart_in of [NONE, FORCES]) {
          const out = call({ ...STILL, vel_in: VELOCITIES, fcart_in });
          const gain = fcart_in.map((row) => row.map((f, n) => (20 * f * HARTREE) / STILL.amu[n]));
          const start = product(SKEW, STILL.xred_in);
          assertNear(
            cartesian(out),
            start.map((row, k) => row.map((x, n) => x + 20 * VELOCITIES[k][n] + 10 * gain[k][n])),
            1e-9,
          );
          assertNear(
            out.v_out,
            VELOCITIES.map((row, k) => row.map((v, n) => v + gain[k][n])),
            1e-11,
          );
        }
      });

      it('goes on from its outputs as if it had never stopped', async () => {
        const whole = call({ ...LIVELY, ...constraints, md_steps: 12 });
        let result = { ...LIVELY, ...constraints };
        const { warnings } = await warningsOf(async () => {
          for (const md_steps of [5, 1, 6]) result = fedBack(result, call({ ...result, md_steps }));
        });
        assert.deepEqual(warnings, []);
        assert.ok(Math.abs(whole.s_out - 1) > 0.01);
        for (const [name, value] of Object.entries(fedBack({}, whole))) assertNear(result[name], value, 1e-8, name);
      });

      it('satisfies bond, angle and fix constraints, on positions and on velocities', () => {
        const out = call({ ...LIVELY, ...constraints, md_steps: 30 });
        const measured = (time) => {
          const moved = (rows, rates, factor = 1) =>
            rows.map((row, k) => row.map((x, n) => x + time * factor * rates[k][n]));
          const h = moved(out.h_out, out.h_dot_out);
          const [r1, r2, r3, r4] = transposed(product(h, moved(out.x_out, out.x_dot_out, out.s_out)));
          const [a, b, c] = transposed(h);
          const ofAtoms = [Math.hypot(...minus(r2, r1)), cosine(minus(r2, r1), minus(r3, r1)), r4[0], r4[2]];
          return call === mdNvtConstrains ? ofAtoms : [...ofAtoms, Math.hypot(...b), cosine(a, c), volumeOf(h) / 1700];
        };
        const targets = [3.5, 0.4, 8, 10.5, 12.3, -0.1, 1].slice(0, measured(0).length);
        assertNear(measured(0), targets, 1e-7);
        assertNear(measured(0.01), measured(-0.01), 1e-10);
        assertNear(out.bond_constrain_out, Array(30).fill(3.5), 1e-7);
        assertNear(out.cos_constrain_out, Array(30).fill(0.4), 1e-7);
      });
    });
  }

  it("follows Nosé's equations", () => {
    // Without forces, s·v is constant, and so is K + ½·Q·ξ² + g·kT·ln s.
    const out = mdNvtConstrains({ ...STILL, vel_in: VELOCITIES, Qmass: 10, dtion_md: 0.1, md_steps: 300 });
    assert.ok(Math.abs(out.s_out - 1) > 0.1);
    assertNear(scaled(out.v_out, out.s_out), VELOCITIES, 1e-12);
    const thermostat = (10 * out.s_out_dot ** 2) / HARTREE + 2 * 12 * BOLTZMANN * 300 * Math.log(out.s_out);
    assertNear((twiceKinetic(out.v_out) + thermostat) / twiceKinetic(VELOCITIES), 1, 1e-5);
  });

  it('takes the velocities from x_t_dot_in, and warns if the two disagree', async () => {
    const given = { ...STILL, latvec_in: CUBE, s_in: 2, x_t_dot_in: scaled(VELOCITIES, 1 / 20) };
    assertNear(mdNvtConstrains(given).v_out, VELOCITIES, 1e-12);
    const { warnings } = await warningsOf(async () => mdNvtConstrains({ ...given, ...OF_CELL, vel_in: FORCES }));
    assert.match(warnings.join(), /constraints on it have no effect.*x_t_dot_in has no effect/);
  });

  it('accelerates a cube as Parrinello and Rahman do: by −(stress + pressure)·L²/bmass', () => {
    const given = { ...STILL, latvec_in: CUBE, bmass: 20, dtion_md: 0.01, md_steps: 1 };
    const acceleration = (changes) =>
      scaled(mdNptConstrains({ ...given, ...changes }).h_dot_out, 20 / (0.01 * 100 * HARTREE * 1e-5));
    assertNear(acceleration({ target_pressure_habohr: 1e-5 }), scaled(CUBE, -0.1), 1e-6);
    assertNear(acceleration({ strten_in: [1e-5, -2e-5, 0, 0, 0, 0] }), [-1, 0, 0, 0, 2, 0, 0, 0, 0], 1e-6);
    assertNear(acceleration({ strten_in: [0, 0, 0, 1e-5, 2e-5, 3e-5] }), [0, -3, -2, 0, 0, -1, 0, 0, 0], 1e-6);
    assertNear(
      acceleration({ strten_in: [1e-5, 1e-5, 1e-5, 0, 0, 0], target_pressure_habohr: -1e-5 }),
      Array(9).fill(0),
      1e-9,
    );
  });

  it('keeps the strain of vel_lat_in, and drops its rotation', () => {
    const vel_lat_in = scaled(
      [
        [1, 2, -1],
        [0.5, -2, 3],
        [2, 1, 1.5],
      ],
      1e-3,
    );
    const { h_dot_out } = mdNptConstrains({ ...STILL, vel_lat_in, md_steps: 0 });
    const metricRate = (rate) => product(transposed(SKEW), rate).map((row, i, all) => row.map((x, j) => x + all[j][i]));
    assertNear(metricRate(h_dot_out), metricRate(vel_lat_in), 1e-12);
    assertNear(Math.abs(cosine(transposed(h_dot_out)[0], transposed(SKEW)[0])), 1, 1e-12);
  });

  it('reports the pressure 2K/3V − tr(stress)/3', () => {
    const out = mdNptConstrains({
      ...STILL,
      vel_in: VELOCITIES,
      strten_in: [1e-5, 2e-5, 6e-5, 1e-4, 0, 0],
      md_steps: 2,
    });
    assertNear(out.pressure_out, Array(2).fill(twiceKinetic(VELOCITIES) / (3 * volumeOf(SKEW)) - 3e-5), 1e-13);
    assertNear(out.volu_out, Array(2).fill(volumeOf(SKEW)), 1e-9);
  });

  it('constrains a bond across the boundary, and keeps its image when another comes nearer', () => {
    const pair = {
      ...STILL,
      latvec_in: CUBE,
      amu: [10, 10],
      fcart_in: [
        [0, 0],
        [0, 0],
        [0, 0],
      ],
      bond_const: [[1, 2]],
    };
    const xred_in = [
      [0.1, 0.9],
      [0, 0],
      [0, 0],
    ];
    assertNear(mdNvtConstrains({ ...pair, xred_in, bond_valu: [2] }).x_out, xred_in, 1e-12);
    // A bond of 6 bohr turns from the diagonal towards x, where it spans over half the cell.
    const turning = {
      ...pair,
      xred_in: [
        [0, 0.48],
        [0, 0.36],
        [0, 0],
      ],
      vel_in: [
        [-0.03, 0.03],
        [0.04, -0.04],
        [0, 0],
      ],
      bond_valu: [6],
    };
    const half = mdNvtConstrains(turning);
    assert.ok(half.x_out[0][1] - half.x_out[0][0] > 0.55);
    assertNear(
      mdNvtConstrains(fedBack(turning, half)).x_out,
      mdNvtConstrains({ ...turning, md_steps: 20 }).x_out,
      1e-9,
    );
  });

  it('refuses contradictions and bad arguments, counting from 1', () => {
    for (const [changes, message] of [
      [
        {
          bond_const: [
            [1, 2],
            [2, 3],
            [1, 3],
          ],
          bond_valu: [3, 3, 7],
        },
        /bond 1 3 cannot be 7 bohr: with bond 1 2 = 3 bohr and bond 2 3 = 3 bohr/,
      ],
      [
        {
          atom_fix_const: [4, 4],
          atom_fix_valu: [
            [1, 1, 1],
            [2, 1, 1],
          ],
          atom_fix_cord: [
            [1, 1, 0],
            [1, 0, 0],
          ],
        },
        /x of atom 4 in fix 4 \(xy\)/,
      ],
      [{ bond_const: [[0, 1]], bond_valu: [3] }, /bond_const, item 1, has 0, which must be an atom from 1 to 4/],
      [{ bond_const: [[1, 2]] }, /bond_const has 1 and bond_valu has 0/],
      [{ xred_in: transposed(STILL.xred_in) }, /xred_in must have 3 rows/],
      [{ strten_in: [0, 0, Number.NaN, 0, 0, 0] }, /strten_in must be a list of 6 finite numbers/],
      [{ latvec_in: scaled(CUBE, 0) }, /latvec_in has no volume/],
      [{ qmass: 1 }, /Did you mean 'Qmass'/],
      [{ bmass: undefined }, /needs 'bmass'/],
      [{ bmass: 1e-9, target_pressure_habohr: -1 }, /blew up/],
    ])
      assert.throws(() => mdNptConstrains({ ...STILL, ...changes }), message);
  });
});
