import assert from 'node:assert/strict';
import {
  atoms,
  buckingham,
  coulomb,
  crystal,
  eam,
  evaluate,
  lennardJones,
  morse,
  nve,
  pair,
  potential,
  simulation,
  stillingerWeber,
  tersoff,
} from 'holonom';
import { ELECTRONVOLT } from '#dist/engine/math/constants.js';
import { perturbedAlloy } from '../../support/alloys.js';
import { forEachBackend } from '../../support/backends.js';
import { forceFieldOf } from '../../support/compile.js';
import { assertNear, assertSameEvaluation, differentiate } from '../../support/force-fields.js';
import { deviation } from '../../support/physics.js';
import {
  funcfl,
  MADE_UP,
  setfl,
  stillingerWeberFile,
  temporaryFile,
  tersoffFile,
} from '../../support/potential-files.js';

const SMOOTH = { cutoff: 7, switchDistance: 5 };
const METALS = ['Cu', 'Ni'];
const finnisSinclair = () => eam(temporaryFile('alloy.fs', setfl(METALS, { perPair: true })));
const well = (d) => ({ d, alpha: 1.4, r0: 2.8 });

/** Each has the arguments of `perturbedAlloy`, and its forces. */
const CASES = {
  'Buckingham with charges': [
    [['Mg', 'O'], 'sc', 2.6, 2],
    () => [potential('MgO', { ...SMOOTH, ewaldTolerance: 1e-8 })],
  ],
  Morse: [[METALS, 'fcc', 3.7, 1], () => [morse({ Cu: well(8), Ni: well(9), 'Cu-Ni': well(7) }, SMOOTH)]],
  'a formula': [[['Ar'], 'fcc', 5, 1], () => [pair('a * cos(k * r) * exp(-r / 3) / r^3', { a: 300, k: 2 }, SMOOTH)]],
  'EAM copper': [[['Cu'], 'fcc', 3.6, 1], () => [eam('Cu')]],
  'a Finnis–Sinclair alloy': [[METALS, 'fcc', 3.6, [2, 1, 1]], () => [finnisSinclair()]],
  'Stillinger–Weber': [
    [['Si', 'Ge'], 'diamond', 5.3, 1],
    () => [stillingerWeber(temporaryFile('two.sw', stillingerWeberFile(['Si', 'Ge'])))],
  ],
  Tersoff: [
    [['Si', 'Ge'], 'diamond', 5.6, 1],
    () => [tersoff(temporaryFile('two.tersoff', tersoffFile(['Si', 'Ge'])))],
  ],
};

function systemOf(name, options) {
  const [[elements, lattice, a, repeat], forces] = CASES[name];
  return perturbedAlloy(elements, lattice, a, { repeat, ...options }).with(...forces());
}

describe('potentials for materials', () => {
  forEachBackend.longOnGpu((options, { name: backend, precise }) => {
    const tolerance = precise ? 1e-9 : 2e-5;

    for (const name of Object.keys(CASES)) {
      it(`forces and virial are derivatives of the energy of ${name}, in a small cell and in none`, async () => {
        for (const open of [false, true]) {
          const system = systemOf(name, { open });
          const configuration = { positions: system.positions, cell: system.cell };
          const [got, want] = [
            await evaluate(system, options),
            await differentiate({ forceField: forceFieldOf(system), configuration }),
          ];
          for (const what in want) assertNear(got[what], want[what], precise ? 1e-6 : 1e-4, { what });
        }
      });
    }

    it('gives a dimer the energy of each form of EAM file', async () => {
      const r = 2.345;
      const dimer = atoms({ elements: ['Ni', 'Cu'], positions: [0, 0, 0, 0, r, 0] });
      const { embedding, density, repulsion } = MADE_UP;
      const embedded = (perPair) => embedding(0, density(1, 0, r)) + embedding(1, density(0, perPair, r));
      for (const [force, electronvolts] of [
        [eam(temporaryFile('plain.eam.alloy', setfl(METALS))), embedded(0) + repulsion(0, 1, r)],
        [finnisSinclair(), embedded(1) + repulsion(0, 1, r)],
        [eam(temporaryFile('unnamed', setfl(METALS, { perPair: true }))), embedded(1) + repulsion(0, 1, r)],
        [
          eam([temporaryFile('Cu.eam', funcfl(29, 0)), temporaryFile('Ni.eam', funcfl(28, 1))]),
          embedded(0) + Math.sqrt(repulsion(0, 0, r) * repulsion(1, 1, r)),
        ],
      ]) {
        assertNear((await evaluate(dimer.with(force), options)).terms.eam, electronvolts * ELECTRONVOLT, 2e-5);
      }
    });

    it('makes Lennard-Jones from its formula, with its switch and its tail', async () => {
      const wells = {
        Ar: { epsilon: 0.238, sigma: 3.4 },
        Kr: { epsilon: 0.33, sigma: 3.6 },
        'Ar-Kr': { epsilon: 0.2, sigma: 3.3 },
      };
      for (const [open, range] of [
        [false, { cutoff: 8 }],
        [false, SMOOTH],
        [true, {}],
      ]) {
        const mixture = perturbedAlloy(['Ar', 'Kr'], 'fcc', 5.4, { open });
        const want = await evaluate(mixture.with(lennardJones(wells, range)), { precision: 'double' });
        const got = await evaluate(
          mixture.with(pair('4 * epsilon * ((sigma / r)^12 - (sigma / r)^6)', wells, range)),
          options,
        );
        assertSameEvaluation(got, { ...want, terms: { pair: want.energy } }, tolerance);
      }
    });

    it('adds up forces of every kind, each with its own cutoff', async () => {
      const forces = [
        lennardJones({ Cu: { epsilon: 0.1, sigma: 2.3 }, Ni: { epsilon: 0.2, sigma: 2.2 } }, { cutoff: 5.5 }),
        coulomb({ charges: { Cu: 0.3, Ni: -0.3 }, ewaldTolerance: 1e-8 }),
        buckingham({ 'Cu-Ni': { a: 9000, rho: 0.3, c: 200 } }, { cutoff: 7.5 }),
        pair('k * max(0, 3 - r)^3', { k: 5 }, { cutoff: 3 }),
        pair('-40 / r^6', {}, { cutoff: 6 }),
        finnisSinclair(),
        tersoff(temporaryFile('metals.tersoff', tersoffFile(METALS))),
      ];
      const names = ['lennardJones', 'coulomb', 'buckingham', 'pair', 'pair2', 'eam', 'tersoff'];
      for (const open of [false, true]) {
        const alloy = perturbedAlloy(METALS, 'fcc', 3.7, { open });
        const parts = await Promise.all(forces.map((force) => evaluate(alloy.with(force), { precision: 'double' })));
        const total = (what) => parts[0][what].map((_, k) => parts.reduce((sum, part) => sum + part[what][k], 0));
        const want = {
          terms: Object.fromEntries(names.map((name, k) => [name, parts[k].energy])),
          forces: total('forces'),
          virial: total('virial'),
        };
        const threads = backend === 'cpu' ? { threads: 3 } : {};
        assertSameEvaluation(
          await evaluate(alloy.with(...forces), { ...options, ...threads }),
          want,
          precise ? 1e-6 : 5e-5,
        );
      }
    });

    for (const [formula, lattice, a, repeat] of [
      ['Cu', 'fcc', 3.615, 2],
      ['C', 'diamond', 3.566, 1],
      ['Si', 'diamond', 5.431, 1],
    ]) {
      it(`conserves the energy of hot ${formula}, to second order in the step, however the run is split`, async () => {
        const system = crystal(formula, { lattice, a, repeat }).with(potential(formula));
        const start = (timestep) =>
          simulation(system, { ensemble: nve({ temperature: 2500 }), timestep, seed: 1, ...options });
        const errors = [];
        let last;
        for (const timestep of [0.25, 0.5]) {
          last = await start(timestep);
          errors.push(deviation((await last.run(60, { every: 2 })).series('conserved')));
        }
        assertNear(errors[1] / errors[0], 4, 0.1);
        const split = await start(0.5);
        for (const steps of [37, 83]) await split.run({ steps });
        assert.deepEqual((await split.state()).positions, (await last.state()).positions);
      });
    }
  });

  it('names the limit of neighbours on the GPU', async () => {
    const crushed = crystal('Si', { lattice: 'fcc', a: 2.4, repeat: 2 }).with(stillingerWeber('Si'));
    await assert.rejects(evaluate(crushed, { backend: 'gpu' }), /over 48 neighbours.*backend: 'cpu'/);
  });
});
