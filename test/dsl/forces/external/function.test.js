import assert from 'node:assert/strict';
import {
  angle,
  atoms,
  bond,
  cell,
  crystal,
  evaluate,
  external,
  fix,
  freeEnergy,
  lennardJones,
  minimize,
  npt,
  nve,
  nvt,
  ramp,
  simulation,
} from 'holonom';
import { withHost } from '#dist/dsl/core/host.js';
import { forEachBackend } from '../../../support/backends.js';
import { assertClose, at, BAR, volumeOf } from '../../../support/physics.js';
import { assertAllClose } from '../../../support/structure-files.js';
import { ARGON, pairEnergy } from '../../../support/systems.js';
import { warningsOf } from '../../../support/warnings.js';

const DOUBLE = { precision: 'double' };
const bare = crystal('Ar', { lattice: 'fcc', a: 5.3, repeat: 2 });
const builtIn = (part = 1) =>
  lennardJones({ Ar: { ...ARGON.Ar, epsilon: part * ARGON.Ar.epsilon } }, { cutoff: 7, switchDistance: 5.5 });

/** The built-in potential as a function, which counts its calls. `before` may delay a call or make it fail. */
function wrapped({ before = () => {}, part = 1, virial = true } = {}) {
  const calls = { count: 0 };
  async function potential({ positions, cell, elements }) {
    await before(calls.count++);
    const system = atoms({ elements, positions, cell: [0, 1, 2].map((k) => at(cell, k)) });
    const result = await evaluate(system.with(builtIn(part)), DOUBLE);
    return virial ? result : { energy: result.energy, forces: result.forces };
  }
  return [external(potential, { conservesMomentum: true }), calls];
}

/** The bond crosses a face of the cell, and the ramp ends at step 8. */
const constrained = (thermostat = 'nose-hoover') => ({
  ensemble: npt({ temperature: 40, pressure: 1, thermostat, tauPressure: 300 }),
  constraints: [
    bond(0, 29).at(ramp(3.7, 3.72, { steps: 8 })),
    angle(4, 5, 6).at(62),
    cell.length('a'),
    cell.angle('gamma').at(89),
    cell.volume(),
    fix([20]).along('z'),
    fix(25),
  ],
  timestep: 5,
  seed: 1,
});

async function assertSameState(sim, expected, tolerance) {
  const [a, b] = [await sim.state(), await expected.state()];
  for (const key of ['positions', 'velocities', 'cell']) {
    if (tolerance) assertAllClose(a[key], b[key], tolerance);
    else assert.deepEqual(a[key], b[key], key);
  }
}

async function simulated(steps, force, options) {
  const sim = await simulation(bare.with(force), { ...options, ...DOUBLE });
  await sim.run({ steps }, { every: { steps: 5 } });
  return sim;
}

const pair = (box) => atoms({ elements: ['Ar', 'Ar'], positions: [1, 2, 3, 4.8, 2, 3], cell: box });
const trap = ({ positions }) => ({
  energy: positions.reduce((sum, x) => sum + x * x, 0),
  forces: positions.map((x) => -2 * x),
});

describe('external(function)', () => {
  for (const thermostat of ['nose-hoover', 'langevin']) {
    it(`gives the built-in trajectory with every kind of constraint under ${thermostat} NPT, with one call a step`, async () => {
      const [force, calls] = wrapped();
      const expected = await simulated(20, builtIn(), constrained(thermostat));
      const sim = await simulated(20, force, constrained(thermostat));
      await assertSameState(sim, expected, 1e-10);
      assertAllClose(sim.lastRun.series('external'), expected.lastRun.series('lennardJones'), 1e-9);
      for (const name of ['pressure', 'conserved'])
        assertAllClose(sim.lastRun.series(name), expected.lastRun.series(name), 1e-7);
      assert.equal(calls.count, 21);
      await sim.set({ temperature: 50 });
      await sim.run({ steps: 3 });
      assert.equal(calls.count, 24);
    });
  }

  forEachBackend.longOnGpu((options) => {
    it('adds to the forces of the back end', async () => {
      const sim = await simulation(bare.with(builtIn(0.5), wrapped({ part: 0.5 })[0]), {
        ...constrained(),
        ...options,
      });
      const run = await sim.run({ steps: 10 });
      await assertSameState(sim, await simulated(10, builtIn(), constrained()), 1e-5);
      assertAllClose(run.series('external'), run.series('lennardJones'), 1e-3);
      assert.match(String(sim.explain()), /external: external\(potential\).*integrator: on the CPU/s);
      sim.dispose();
    });
  });

  it('relaxes a cell as the built-in potential does', async () => {
    const options = { pressure: 1000, constraints: [cell.length('a')] };
    const [found, expected] = [
      await minimize(bare.with(wrapped()[0]), options),
      await minimize(bare.with(builtIn()), options),
    ];
    assert.ok(found.converged);
    assertAllClose(found.system.cell, expected.system.cell, 1e-9);
  });

  it('gives freeEnergy the mean force of a cold pair', async () => {
    const force = external(({ positions: p }) => {
      const d = [0, 1, 2].map((k) => p[3 + k] - p[k]);
      const r = Math.hypot(...d);
      const slope = (pairEnergy(r + 1e-5) - pairEnergy(r - 1e-5)) / 2e-5;
      return { energy: pairEnergy(r), forces: [1, -1].map((sign) => d.map((x) => (sign * slope * x) / r)) };
    });
    const options = { temperature: 0.01, timestep: 10, duration: { steps: 100 }, seed: 1 };
    const host = { warn() {}, offer() {}, progressBar: () => ({ update() {}, close() {} }) };
    const { runs } = await withHost(host, () => freeEnergy(pair().with(force), bond(0, 1), [4.2, 4.2001], options));
    const slope = (pairEnergy(4.2001 + 1e-5) - pairEnergy(4.2001 - 1e-5)) / 2e-5;
    assertClose(withHost(host, () => runs[1].meanForce(bond(0, 1))).value, slope, 1e-4);
  });

  it('does not take momentum to be conserved, so an atom swings in a trap', async () => {
    const atom = atoms({ elements: ['H'], masses: [2], positions: [1, 0, 0], velocities: [0, 0.01, 0] });
    const sim = await simulation(atom.with(external(trap, { name: 'trap' })), { ensemble: nve(), timestep: 0.1 });
    assert.equal(sim.degreesOfFreedom, 3);
    assertClose((await sim.run(50)).series('trap')[0], 1, 1e-12);
    const omega = Math.sqrt(4.184e-4);
    const expected = [Math.cos(50 * omega), (0.01 / omega) * Math.sin(50 * omega), 0];
    assertAllClose((await sim.state()).positions, expected, 1e-6);
  });

  it('warns when forces that are said to conserve momentum do not', async () => {
    const run = async (system) => (await simulation(system, { ensemble: nve({ temperature: 40 }), seed: 1 })).run(20);
    const { warnings } = await warningsOf(() => run(pair().with(external(trap, { conservesMomentum: true }))));
    assert.match(warnings.join(), /do not sum to zero/);
    assert.deepEqual((await warningsOf(() => run(bare.with(wrapped()[0])))).warnings, []);
  });

  it('sees the atoms where the user put them, even if a constraint joins them across the cell', async () => {
    const across = atoms({ elements: ['Ar', 'Ar'], positions: [1, 0, 0, 9, 0, 0], cell: [10, 10, 10] });
    const sim = await simulation(across.with(external(trap)), { ensemble: nve(), constraints: [bond(0, 1)] });
    assertClose((await sim.run({ steps: 1 })).series('external')[0], 82, 1e-10);
  });

  it('reads a stress in tension, in Voigt order, and works out the virial of an open system', async () => {
    const stress = [1, 2, 3, 4, 5, 6];
    const system = pair([10, 11, 12, 80, 85, 95]);
    const { virial } = await evaluate(system.with(external((at) => ({ ...trap(at), stress }))));
    assertAllClose(
      virial,
      [1, 6, 5, 6, 2, 4, 5, 4, 3].map((s) => -s * BAR * volumeOf(system.cell)),
      1e-12,
    );
    assertClose((await evaluate(pair().with(external(trap)))).virial[1], -2 * (1 * 2 + 4.8 * 2), 1e-12);
  });

  it('has no pressure, and moves no cell, without a virial', async () => {
    const system = bare.with(wrapped({ virial: false })[0]);
    const refusal = /external\(potential\) gave no stress or virial, and the cell cannot move/;
    await assert.rejects(simulation(system, constrained()), refusal);
    await assert.rejects(minimize(system, { pressure: 1 }), refusal);
    assert.ok((await evaluate(system)).virial.every(Number.isNaN));
    const sim = await simulation(system, { ensemble: nvt({ temperature: 40 }), constraints: [cell.length('a')] });
    const run = await sim.run({ steps: 2 }, { every: 1 });
    assert.throws(() => run.series('pressure'), /gives no stress or virial/);
    assert.throws(() => run.meanForce(cell.length('a')), /gives no stress or virial/);
  });

  it('refuses results and options that make no sense', async () => {
    const forces = [0, 0, 0, 0, 0, 0];
    for (const [result, message] of [
      [undefined, /must return \{ energy, forces \}.*not undefined/],
      [{ energy: Number.NaN, forces }, /gave an energy of NaN/],
      [{ energy: 0, forces: [0, 0, 0] }, /gave 3 force components, but the system's 2 atoms need 6/],
      [{ energy: 0, forces: forces.with(4, Infinity) }, /a force of Infinity along y on atom 1/],
      [{ energy: 0, forces: forces.with(2, null) }, /must be numbers, but entry 2 is null/],
      [
        {
          energy: 0,
          forces: [
            [0, 0],
            [0, 0, 0, 0],
          ],
        },
        /must be rows of three numbers, but entry 0/,
      ],
      [{ energy: 0, forces, virial: [1, 2, 3] }, /must be 9 numbers, or the 6 .* but has 3/],
      [{ energy: 0, forces, stress: forces.with(0, Number.NaN) }, /stress or virial that is not finite/],
      [{ energy: 0, forces, stress: forces, virial: forces }, /both a virial and a stress/],
      [{ energy: 0, forces, virail: forces, stres: forces }, /Did you mean/],
    ])
      await assert.rejects(evaluate(pair([9, 9, 9]).with(external(() => result))), { name: 'HolonomError', message });
    await assert.rejects(evaluate(pair().with(external(() => ({ energy: 0, forces, stress: forces })))), /has no cell/);
    assert.throws(() => external(trap, { name: 'pressure' }), /cannot be 'pressure'/);
    assert.throws(() => external('lmp'), /takes a function, or an object with one of socket, port/);
  });

  describe('that fails or is interrupted', () => {
    for (const step of [1, 9, 13]) {
      it(`at step ${step} keeps the step before, and goes on as if it had not`, async () => {
        const cause = new Error('no convergence');
        const [force, calls] = wrapped({ before: (call) => call === step && Promise.reject(cause) });
        const sim = await simulation(bare.with(force), { ...constrained(), ...DOUBLE });
        const message = new RegExp(
          `Step ${step} .* threw Error: no convergence.* is at step ${step - 1}, and sim.run goes on`,
        );
        await assert.rejects(sim.run({ steps: 20 }, { every: { steps: 5 } }), message);
        assert.equal(sim.lastRun.series('time').length, 1 + Math.floor((step - 1) / 5));
        await sim.run({ steps: 21 - step });
        assert.equal(calls.count, 22);
        const unbroken = await simulated(20, wrapped()[0], constrained());
        await assertSameState(sim, unbroken);
        assert.equal((await sim.run({ steps: 1 })).series('conserved')[0], unbroken.lastRun.series('conserved').at(-1));
      });
    }

    for (const by of ['signal', 'host', 'dispose']) {
      it(`by ${by} does not wait for the answer`, async () => {
        const stop = new AbortController();
        const hang = () => new Promise(() => setImmediate(() => (by === 'dispose' ? sim.dispose() : stop.abort())));
        const [force] = wrapped({ before: (call) => call === 8 && hang() });
        const sim = await simulation(bare.with(force), { ...constrained('langevin'), ...DOUBLE });
        const host = {
          warn() {},
          progressBar: () => ({ update() {}, close() {} }),
          signal: by === 'host' ? stop.signal : undefined,
        };
        const running = withHost(host, () =>
          sim.run({ steps: 20 }, { signal: by === 'signal' ? stop.signal : undefined }),
        );
        await assert.rejects(running, { name: 'AbortError', message: /interrupted after 7 of 20 steps/ });
        if (by !== 'dispose') await sim.run({ steps: 13 });
        await assertSameState(sim, await simulated(by === 'dispose' ? 7 : 20, wrapped()[0], constrained('langevin')));
      });
    }

    it('by blowing up repeats no step to find where', async () => {
      let calls = 0;
      const force = external((at) => (calls++ < 7 ? trap(at) : { energy: 0, forces: at.positions.fill(1e9) }));
      const sim = await simulation(pair().with(force), { ensemble: nve() });
      await assert.rejects(sim.run({ steps: 50 }), /By step 7 .* blown up.* last good state, step 6/);
      assert.equal(calls, 8);
    });

    it('in minimize keeps the progress made', async () => {
      const [force] = wrapped({ before: (call) => call === 3 && Promise.reject(new Error('out of memory')) });
      const { energy } = await evaluate(bare.with(builtIn()));
      await assert.rejects(
        minimize(bare.with(force), { pressure: 0 }),
        ({ message, minimum }) => /out of memory/.test(message) && minimum.energy < energy,
      );
    });
  });
});
