/** Statistical experiments on real substances, in the form of those in `validation.js`. */
import {
  bond,
  crystal,
  dihedral,
  fix,
  freeEnergy,
  hBonds,
  lennardJones,
  molecule,
  npt,
  nvt,
  rigidWater,
  simulation,
  waterBox,
} from 'holonom';
import { cumulativeWeights } from '#dist/engine/math/quadrature.js';
import { BAR, BOLTZMANN, blockMean, deviation, dot, mean } from './physics.js';
import { ARGON, range, solidArgon } from './systems.js';
import { warningsOf } from './warnings.js';

const { epsilon, sigma } = ARGON.Ar;

/** Folds the published value's own uncertainty into an estimate's. */
const withPublishedError = (published, { value, error }) => ({ value, error: Math.hypot(error, published) });

/** The mean and error of a statistic that is computed from each of some consecutive blocks. */
function overBlocks(count, statistic) {
  const values = range(count).map((block) =>
    statistic((series) => series.slice((block * series.length) / count, ((block + 1) * series.length) / count)),
  );
  return { value: mean(values), error: deviation(values) / Math.sqrt(count - 1) };
}

/** NIST Standard Reference Simulation Website, Lennard-Jones fluid, NVT Monte Carlo: 500 atoms, cut at 3σ, with the tail. */
async function lennardJonesFluid(options, effort) {
  const [density, temperature] = [0.86, 0.85];
  const system = crystal('Ar', { lattice: 'fcc', a: sigma * Math.cbrt(4 / density), repeat: [5, 5, 5] }).with(
    lennardJones(ARGON, { cutoff: 3 * sigma }),
  );
  const sim = await simulation(system, {
    ...options,
    ensemble: nvt({ temperature: 400, tau: 500 }),
    timestep: 10,
    seed: 1,
  });
  await sim.run('3 ps');
  await sim.set({ temperature: (temperature * epsilon) / BOLTZMANN });
  await sim.run('5 ps');
  const run = await sim.run(40_000 * effort, { every: 100 });
  sim.dispose();
  const energy = blockMean(run.series('potential').map((u) => u / 500 / epsilon));
  const pressure = blockMean(run.series('pressure').map((p) => (p * BAR * sigma ** 3) / epsilon));
  // Without the tail correction they would be higher by 0.267 and 0.459.
  return [
    { what: 'U/Nε', ...withPublishedError(0.0024, energy), expected: -6.0305, wrong: [-6.0305 + 0.267] },
    { what: 'Pσ³/ε', ...withPublishedError(0.014, pressure), expected: 1.266, wrong: [1.266 + 0.459] },
  ];
}

/** NIST Standard Reference Simulation Website, SPC/E with the tail: the saturated liquid at 300 K. */
async function waterDensity(options, effort) {
  const ensemble = npt({ temperature: 300, pressure: 1, tau: 300, tauPressure: 500 });
  const water = waterBox({ molecules: 125, model: 'spce', cutoff: 7.5 });
  const sim = await simulation(water, { ...options, ensemble, constraints: [rigidWater()], timestep: 3, seed: 1 });
  await sim.run('4 ps');
  const run = await sim.run(30_000 * effort, { every: 30 });
  sim.dispose();
  return [
    {
      what: 'density, g/cm³',
      ...withPublishedError(
        0.003,
        overBlocks(10, (block) => mean(block(run.series('density')))),
      ),
      expected: 0.9981,
      wrong: [0.94, 1.06],
    },
  ];
}

/**
 * p₂(V)/p₁(V) ∝ exp(−ΔP·V/kT) (Shirts 2013, J. Chem. Theory Comput. 9, 909). The slope is fitted by logistic regression,
 * and comes out as 1 in units of −ΔP/kT.
 */
async function volumeRatio(options, effort) {
  const [temperature, low, high] = [40, 1, 700];
  const volumes = [];
  for (const pressure of [low, high]) {
    const ensemble = npt({ temperature, pressure, tau: 300, tauPressure: 700 });
    const constraints = [bond(0, 1), fix(2).along('z')];
    const sim = await simulation(solidArgon(1), { ...options, ensemble, constraints, timestep: 20, seed: pressure });
    await sim.run('10 ps');
    volumes.push(
      (await sim.run(400_000 * effort, { every: 100 }))
        .series('volume')
        .map((v) => (v * (high - low) * BAR) / (BOLTZMANN * temperature)),
    );
    sim.dispose();
  }
  const slope = (block) => {
    const centre = mean(volumes.map(mean));
    const samples = volumes.flatMap((series, label) => Array.from(block(series), (v) => [centre - v, label]));
    let [a, b] = [0, 0];
    for (let iteration = 0; iteration < 20; iteration++) {
      const p = samples.map(([x]) => 1 / (1 + Math.exp(-a - b * x)));
      const [ga, gb] = [0, 1].map((n) => mean(samples.map(([x, label], k) => x ** n * (label - p[k]))));
      const [h0, h1, h2] = [0, 1, 2].map((n) => mean(samples.map(([x], k) => x ** n * p[k] * (1 - p[k]))));
      [a, b] = [a + (h2 * ga - h1 * gb) / (h0 * h2 - h1 * h1), b + (h0 * gb - h1 * ga) / (h0 * h2 - h1 * h1)];
    }
    return b;
  };
  return [{ what: 'slope of ln(p₂/p₁), over −ΔP/kT', ...overBlocks(10, slope), expected: 1, wrong: [0.5, 2] }];
}

/**
 * The free-energy difference between neighbouring 30° bins of butane's torsion: by integrating the mean force, and from
 * the histogram of an unconstrained run.
 */
async function butaneTorsion(options, effort) {
  const temperature = 900;
  const butane = molecule('butane');
  const torsion = dihedral(...butane.select('element C'));
  const settings = {
    ...options,
    ensemble: nvt({ temperature, tau: 500 }),
    constraints: [hBonds()],
    timestep: 1.5,
    seed: 1,
  };
  const angles = range(13).map((k) => 180 - 15 * k);
  const { result: profile } = await warningsOf(() =>
    freeEnergy(butane, torsion, angles, { ...settings, duration: 12_000 * effort, equilibration: 450, every: 12 }),
  );
  const sim = await simulation(butane, { ...settings, observe: [torsion] });
  const unconstrained = (await sim.run(150_000 * effort, { every: 15 })).series(torsion).map(Math.abs);
  sim.dispose();

  const kT = BOLTZMANN * temperature;
  // Simpson's rule over the three windows of a bin.
  const weight = (energies, bin) =>
    dot(
      [1, 4, 1],
      [0, 1, 2].map((n) => Math.exp(-energies[2 * bin + n] / kT)),
    );
  const freeEnergyStep = (energies, bin) => kT * Math.log(weight(energies, bin) / weight(energies, bin + 1));
  const within = (bin) => unconstrained.map((phi) => Number(Math.min(5, Math.floor((180 - phi) / 30)) === bin));
  return range(5).map((bin) => {
    const [here, next] = [within(bin), within(bin + 1)];
    const [fraction, nextFraction] = [mean(here), mean(next)];
    const countingError = kT * blockMean(here.map((count, k) => count / fraction - next[k] / nextFraction)).error;
    const value = freeEnergyStep(profile.freeEnergy, bin);
    const shifts = cumulativeWeights(angles)[0].map((_, j) => {
      const shifted = cumulativeWeights(angles).map(
        (row, k) => profile.freeEnergy[k] + row[j] * profile.meanForces[j].error,
      );
      return freeEnergyStep(shifted, bin) - value;
    });
    return {
      what: `ΔF from ${165 - 30 * bin}° to ${135 - 30 * bin}°, kcal/mol`,
      value,
      error: Math.hypot(countingError, ...shifts),
      expected: kT * Math.log(fraction / nextFraction),
      measured: true,
      wrong: bin === 0 ? [0] : [],
    };
  });
}

export const MATERIALS = {
  'Lennard-Jones fluid at T* = 0.85, ρ* = 0.86 (NIST)': lennardJonesFluid,
  'SPC/E water at 300 K (NIST)': waterDensity,
  'constrained argon at two pressures': volumeRatio,
  "butane's torsion at 900 K": butaneTorsion,
};
