/** Each term of a biomolecular force field: its forces are minus the gradient of its energy, and dynamics conserve that energy. */

import assert from 'node:assert/strict';
import {
  bond,
  dihedral,
  evaluate,
  fix,
  hBonds,
  implicitSolvent,
  mesh,
  minimize,
  molecule,
  npt,
  nve,
  plateaus,
  ramp,
  restrain,
  rigidWater,
  simulation,
} from 'holonom';
import { withState } from '#dist/dsl/system/system.js';
import { forEachBackend } from '../support/backends.js';
import { forceFieldOf } from '../support/compile.js';
import { assertNear, differentiate } from '../support/force-fields.js';
import { assertClose, deviation, mean } from '../support/physics.js';
import { assertAllClose } from '../support/structure-files.js';
import {
  CHAMBER,
  chains,
  EXTRA_PAIR_TERMS,
  explicitSiteFrames,
  lonePairs,
  virtualSiteWater,
} from '../support/topologies.js';
import { warningsOf } from '../support/warnings.js';

const BOX = [11, 12, 13, 80, 100, 75];
const SMOOTH = { cutoff: 7, switchDistance: 5, ewaldTolerance: 1e-6, dispersionCorrection: false };
const wavy = (x, y, z) => Math.sin(0.7 * x + 0.2 * z) * Math.cos(0.5 * y);
const solvated = (model) => async () =>
  (await chains()).with(implicitSolvent(model, { salt: 0.2, surface: true, soluteDielectric: 2 }));

const SYSTEMS = {
  'CHARMM terms and CMAP': () => chains(CHAMBER),
  '10-12 and 12-6-4 terms': () => chains(EXTRA_PAIR_TERMS, BOX, SMOOTH),
  'lone pairs': () => lonePairs(),
  'virtual sites with explicit frames': () => explicitSiteFrames(BOX, SMOOTH),
  ...Object.fromEntries(['hct', 'obc1', 'obc2', 'gbn', 'gbn2'].map((model) => [model, solvated(model)])),
  'restraints with bounds': async () =>
    (await chains()).with(
      restrain(bond(0, 11), { bounds: [1, 2, 4, 5], k: [1, 2] }),
      restrain(bond(4, 7), { bounds: [5, 7, 8, 9], k: 3 }),
      restrain(dihedral(0, 1, 2, 3), { bounds: [150, 170, 190, 260], k: [9, 4] }),
    ),
  'a bounded mesh': async () =>
    (await chains()).with(mesh(wavy, { origin: [-1, -1, 0], size: [6, 5, 4, 80, 95, 70], spacing: 0.8 })),
  'a periodic mesh': async () =>
    (await chains({}, [9, 12, 13, 90, 90, 90], SMOOTH)).with(
      mesh((x, y) => Math.sin(2 * Math.PI * (x / 9 + y / 12)), { spacing: 1, weights: 'charge' }),
    ),
  "a receptor's mesh": async () => {
    const both = await chains();
    return both.without('resid 0').with(mesh(both.without('resid 1'), { padding: 3, spacing: 0.5 }));
  },
};

const drift = (run) => deviation(run.series('conserved')) / mean(run.series('kinetic'));

describe('biomolecular terms', () => {
  forEachBackend.longOnGpu((options, { precise }) => {
    for (const [name, build] of Object.entries(SYSTEMS)) {
      it(`match finite differences of their energy, and conserve it: ${name}`, async () => {
        const system = await build();
        const configuration = { positions: system.positions, cell: system.cell };
        const [got, want] = [
          await evaluate(system, options),
          await differentiate({ forceField: forceFieldOf(system), configuration }),
        ];
        for (const what of ['forces', 'virial']) assertNear(got[what], want[what], precise ? 1e-7 : 1e-4, { what });
        const sim = await simulation(system, {
          ...options,
          ensemble: nve({ temperature: 300 }),
          timestep: 0.2,
          seed: 1,
        });
        assertClose(drift(await sim.run(60, { every: 2 })), 0, 5e-4);
        sim.dispose();
      });
    }

    it('place the virtual sites of rigid TIP5P, with six degrees of freedom a molecule, and conserve energy under a barostat', async () => {
      const whole = await virtualSiteWater('tip5p', 27, SMOOTH);
      // The first hydrogen is in the next cell.
      const water = withState(whole, { positions: whole.positions.map((x, n) => (n === 3 ? x + whole.cell[0] : x)) });
      const ensemble = npt({ temperature: 300, pressure: 1, thermostat: 'nose-hoover', tauPressure: 200 });
      const threads = options.backend === 'cpu' && !precise ? { threads: 2 } : {};
      const sim = await simulation(water, {
        ...options,
        ...threads,
        ensemble,
        constraints: [rigidWater(), fix('resid 5')],
        timestep: 0.5,
        seed: 1,
      });
      assert.equal(sim.degreesOfFreedom, 6 * 26);
      const run = await sim.run(50, { every: 2 });
      assertClose(drift(run), 0, 5e-4);
      const state = await sim.state();
      const { terms } = await evaluate(state, { precision: 'double' });
      assertClose(run.series('coulomb').at(-1), terms.coulomb, 0.01);
      assertAllClose(
        state.velocities.filter((_, n) => n % 15 >= 9),
        new Array(6 * 27).fill(0),
        1e-9,
      );
    });

    it('count the work of restraints that move, and carry their schedules over to a new simulation', async () => {
      const system = molecule('butane').with(
        restrain(bond(0, 3), { k: ramp(0, 20, 40), at: ramp(3.9, 3.2, { steps: 400 }) }),
        restrain(dihedral(0, 1, 2, 3), { bounds: [0, 10, ramp(180, 120, 60), 200], k: plateaus([1, 8], 30) }),
        restrain(fix(1).along('z'), { k: 4, at: ramp(0, 1, 100) }),
      );
      const settings = { ...options, ensemble: nve({ temperature: 300 }), timestep: 0.2, seed: 1 };
      const sim = await simulation(system, settings);
      const run = await sim.run(50, { every: 2 });
      assert.ok(run.series('work').at(-1) > 1);
      assertClose(drift(run), 0, 1e-3);
      const state = await sim.state();
      assertClose((await evaluate(state, options)).terms.restraint, run.series('restraint').at(-1), 1e-4);
      const [onward, anew] = [
        await sim.run(60),
        await (await simulation(state, { ...settings, ensemble: nve() })).run(60),
      ];
      assertAllClose(anew.series('restraint'), onward.series('restraint'), 2e-3);
    });
  });

  it('let heavy hydrogens take steps of 4 fs', async () => {
    const { system: light } = await minimize(molecule('alanine dipeptide'), {
      constraints: [hBonds()],
      tolerance: 0.1,
    });
    const heavy = light.withHydrogenMass();
    assertClose(mean(heavy.masses), mean(light.masses), 1e-12);
    assertClose(heavy.masses[10], light.masses[10] - 3 * (3.024 - 1.008), 1e-9);
    const runOf = (system) =>
      warningsOf(async () => {
        const sim = await simulation(system, {
          ensemble: nve({ temperature: 600 }),
          constraints: [hBonds()],
          timestep: 4,
          seed: 1,
        });
        return drift(await sim.run('20 ps'));
      });
    const [before, after] = [await runOf(light), await runOf(heavy)];
    assert.ok(after.result < 0.03 && after.result < before.result, `${after.result} against ${before.result}`);
    assert.deepEqual([before.warnings.length, after.warnings.length], [1, 0]);
  });
});
