// Plans for tests of the engine's dynamics, without the DSL.

import { Observer } from '#dist/engine/analysis/observer.js';
import { clusterConstraints } from '#dist/engine/constraints/clustering.js';
import { evaluatorOf } from '#dist/engine/constraints/evaluate.js';
import { analyseIndependence } from '#dist/engine/constraints/independence.js';
import { atomsOf } from '#dist/engine/coordinates/collective-variable.js';
import { atomSite, withNearestImages } from '#dist/engine/coordinates/sites.js';
import { DISTANCE } from '#dist/engine/coordinates/standard.js';
import { STRAIN_COUNT } from '#dist/engine/core/piston.js';
import { nearestTuples, shiftedPositions } from '#dist/engine/core/tuples.js';
import { harmonicBond } from '#dist/engine/forces/bonded/potentials.js';
import { withInitialVelocities } from '#dist/engine/integrators/velocities.js';
import { BAR, BOLTZMANN, KCAL_PER_MOL } from '#dist/engine/math/constants.js';
import { assemble } from './assemble.js';

/** A system under construction. Every constraint's target is its initial value. */
export class Scene {
  positions = [];
  masses = [];
  equations = [];
  bonds = [];
  springs = [];
  pins = new Map();

  constructor(cell) {
    this.cell = cell && Float64Array.from(cell);
  }

  get configuration() {
    return { positions: Float64Array.from(this.positions), cell: this.cell };
  }

  /** Adds atoms at offsets from an origin, and returns their indices. */
  add(origin, offsets, masses) {
    return offsets.map((offset, k) => {
      this.positions.push(...offset.map((x, axis) => x + origin[axis]));
      return this.masses.push(masses[k % masses.length]) - 1;
    });
  }

  /** Adds a constraint equation. Each entry of `sites` is an atom or a site. */
  constrain(formula, sites = [], options = {}) {
    const points = sites.map((site) => (typeof site === 'number' ? atomSite(site) : site));
    const equation = {
      formula,
      sites: withNearestImages(points, this.configuration),
      parameters: [],
      scale: 1,
      rate: 0,
    };
    this.equations.push({ ...equation, id: this.equations.length, ...options });
  }

  water(origin) {
    const [o, h1, h2] = this.add(
      origin,
      [
        [0, 0, 0],
        [0.75, 0.5, 0.25],
        [-0.75, 0.5, 0.25],
      ],
      [16, 1, 1],
    );
    this.bonds.push([o, h1], [o, h2], [h1, h2]);
    return [o, h1, h2];
  }

  /** A SHAKE cluster: a central atom with up to four constrained bonds. */
  shakeCluster(origin, bondCount) {
    const ends = [
      [0.6, 0.6, 0.6],
      [0.6, -0.6, -0.7],
      [-0.6, 0.7, -0.6],
      [-0.7, -0.6, 0.6],
    ].slice(0, bondCount);
    const atoms = this.add(origin, [[0, 0, 0], ...ends], [12, 1, 2, 1, 3]);
    for (const end of atoms.slice(1)) this.bonds.push([atoms[0], end]);
    return atoms;
  }

  chain(origin, count) {
    const helix = Array.from({ length: count }, (_, k) => [1.1 * k, 0.6 * Math.cos(2 * k), 0.6 * Math.sin(2 * k)]);
    const atoms = this.add(origin, helix, [12, 16, 7, 30, 20]);
    for (let k = 1; k < count; k++) this.bonds.push([atoms[k - 1], atoms[k]]);
    return atoms;
  }

  /** Ties every atom to some others with soft springs that are a little too short. */
  addSprings() {
    const { length } = this.masses;
    for (let i = 0; i < length; i++)
      for (const offset of [5, 11]) if (offset % length) this.springs.push([i, (i + offset) % length]);
    return this;
  }

  lengthsOf(pairs) {
    const { configuration } = this;
    const sitesOf = (pair) =>
      withNearestImages(
        pair.map((atom) => atomSite(atom)),
        configuration,
      );
    return evaluatorOf(pairs.map((pair) => ({ formula: DISTANCE, sites: sitesOf(pair), parameters: [] })))(
      configuration,
    );
  }

  /** The plan, its first state and an observer. `controls` overrides the steady 300 K and 1000 bar. */
  compile({ thermostat, motion, timestep = 2, seed = 2 ** 40 + 5, controls: overrides, nonbonded } = {}) {
    const { equations, pins, cell, configuration } = this;
    const masses = Float64Array.from(this.masses);
    const lengths = this.lengthsOf(this.bonds).map((length) => Math.round(length * 1e12) / 1e12);
    const bonds = { ...nearestTuples(2, Int32Array.from(this.bonds.flat()), configuration), lengths };
    const clustering = clusterConstraints({ masses, periodic: !!cell, equations, bonds, pins });
    const whole = { positions: shiftedPositions(configuration, clustering.shifts, 1), cell };
    const targets = Float64Array.from([...evaluatorOf(equations)(configuration), ...lengths]);
    const analysis = analyseIndependence(clustering, targets, whole, motion);

    const springs = nearestTuples(2, Int32Array.from(this.springs.flat()), whole);
    const parameters = Float64Array.from([...this.lengthsOf(this.springs)].flatMap((length) => [0.5, length - 0.3]));
    const bonded = springs.count ? [{ ...springs, name: 'bond', formula: harmonicBond, parameters }] : [];
    const conservesMomentum =
      !pins.size && !equations.some(({ formula }) => formula.absolute) && thermostat !== 'langevin';
    const degreesOfFreedom = 3 * masses.length - analysis.atomRank - (conservesMomentum ? 3 : 0);
    const strains = STRAIN_COUNT[motion] ?? 0;
    const plan = {
      forceField: assemble({ atomCount: masses.length, bonded, nonbonded }),
      masses,
      constraints: analysis.plan,
      timestep,
      seed,
      thermostat: thermostat && { kind: thermostat, tau: 100 },
      barostat: motion && {
        motion,
        reference: cell,
        mass: (degreesOfFreedom + 3) * BOLTZMANN * 300 * 1000 ** 2 * KCAL_PER_MOL,
        degreesOfFreedom: strains - analysis.pistonRank,
        tau: atomsOf(analysis.plan.cellBlock?.equations ?? []).length ? undefined : 500,
      },
      degreesOfFreedom,
      conservesMomentum,
    };
    const targetRates = targets.map((_, id) => equations[id]?.rate ?? 0);
    const steady = { origin: 0, temperature: 300, temperatureRate: 0, pressure: 1000 * BAR, pressureRate: 0 };
    const atRest = {
      ...whole,
      step: overrides?.origin ?? 0,
      velocities: new Float64Array(whole.positions.length),
      strain: new Float64Array(strains),
      strainRate: new Float64Array(strains),
      chains: new Float64Array(6),
      heat: 0,
      work: 0,
      controls: { ...steady, targets, targetRates, ...overrides },
    };
    return { plan, start: withInitialVelocities(plan, atRest, 300), observer: new Observer(plan, analysis) };
  }
}
