/** Thermostats that scale velocities. Each sees only the kinetic energy of its freedoms, and answers with a factor. */
import { CHAIN_LENGTH } from '../core/plan.js';
import type { Random } from '../math/random.js';

/** How many pieces a Nosé–Hoover chain cuts its time into. A long chain's later links are stiff in a large system. */
export const CHAIN_SUBSTEPS = 3;

export class Bath {
  /** Set these two before a call. */
  kinetic: number = Number.NaN;
  kT: number = Number.NaN;
  /** The answer: the factor for the velocities. */
  scale: number = Number.NaN;

  constructor(
    private readonly degreesOfFreedom: number,
    private readonly tau: number,
    private readonly frictions: Float64Array,
    private readonly stream: number,
  ) {}

  /**
   * A Nosé–Hoover chain (Martyna, Klein and Tuckerman 1992, J. Chem. Phys. 97, 2635), with masses N·kT·τ² for the
   * first link and kT·τ² for the others. The links are kicked from the last to the first and back.
   */
  noseHoover(time: number): void {
    const { degreesOfFreedom: freedoms, tau, frictions } = this;
    const piece = time / CHAIN_SUBSTEPS;
    this.scale = 1;
    if (freedoms === 0) return;
    for (let turn = 0; turn < 2 * CHAIN_LENGTH * CHAIN_SUBSTEPS; turn++) {
      const phase = turn % (2 * CHAIN_LENGTH);
      if (phase === CHAIN_LENGTH) this.scale *= Math.exp(-piece * frictions[0]);
      const link = phase < CHAIN_LENGTH ? CHAIN_LENGTH - 1 - phase : phase - CHAIN_LENGTH;
      // The kinetic energy of what the link controls, as a multiple of its due.
      const excess =
        link === 0
          ? (2 * this.kinetic * this.scale * this.scale) / (freedoms * this.kT)
          : (link === 1 ? freedoms : 1) * (frictions[link - 1] * tau) ** 2;
      const drag = link + 1 < CHAIN_LENGTH ? Math.exp((-piece / 4) * frictions[link + 1]) : 1;
      frictions[link] = drag * (drag * frictions[link] + ((piece / 2) * (excess - 1)) / (tau * tau));
    }
  }

  /** Stochastic velocity rescaling (Bussi, Donadio and Parrinello 2007, J. Chem. Phys. 126, 014101, equation A7). */
  bussi(time: number, random: Random, step: number): void {
    const { degreesOfFreedom: freedoms, stream } = this;
    const { values } = random;
    this.scale = 1;
    if (freedoms === 0 || !(this.kinetic > 0 && Number.isFinite(this.kinetic))) return;
    random.normals(stream, step, 0);
    const first = values[0];
    // The sum of N − 1 more squared normal numbers is twice a gamma variate.
    let others = freedoms === 2 ? values[1] * values[1] : 0;
    // Marsaglia and Tsang 2000, ACM Trans. Math. Softw. 26, 363.
    const d = (freedoms - 1) / 2 - 1 / 3;
    for (let attempt = 1; freedoms > 2 && others === 0; attempt += 2) {
      random.normals(stream, step, attempt);
      const x = values[0];
      const v = (1 + x / Math.sqrt(9 * d)) ** 3;
      random.uniforms(stream, step, attempt + 1);
      if (v > 0 && Math.log(values[0]) < 0.5 * x * x + d - d * v + d * Math.log(v)) others = 2 * d * v;
    }
    const memory = Math.exp(-time / this.tau);
    const noise = ((1 - memory) * this.kT) / (2 * this.kinetic);
    const along = Math.sqrt(memory) + first * Math.sqrt(noise);
    this.scale = (along < 0 ? -1 : 1) * Math.sqrt(along * along + noise * others);
  }
}
