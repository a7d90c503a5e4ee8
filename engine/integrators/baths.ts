/** The velocity-rescaling thermostats: Nosé–Hoover chains, and the stochastic rescaling of Bussi et al. */
import { CHAIN_LENGTH } from '../core/plan.js';
import type { Random } from '../math/random.js';

/** The substeps into which a Nosé–Hoover chain divides its time, since its later links are stiff in a large system. */
export const CHAIN_SUBSTEPS = 3;

/**
 * A heat bath coupled to N degrees of freedom with relaxation time τ. It takes their kinetic energy K, and gives the
 * factor by which to scale their velocities. Both pass through fields, so that a call boxes no number.
 */
export class HeatBath {
  /** Inputs, in kcal/mol. Set both before a call. */
  kinetic: number = Number.NaN;
  kT: number = Number.NaN;
  /** Output: the factor for the velocities. */
  scale: number = Number.NaN;

  constructor(
    private readonly degreesOfFreedom: number,
    private readonly tau: number,
    private readonly frictions: Float64Array,
    private readonly stream: number,
  ) {}

  /**
   * Nosé–Hoover chain (Martyna, Klein and Tuckerman 1992, J. Chem. Phys. 97, 2635). With frictions ξⱼ and masses Q₀ =
   * N·kT·τ² and Qⱼ = kT·τ²,
   *
   *     v̇ = −ξ₀·v,
   *     ξ̇₀ = (2K/(N·kT) − 1)/τ² − ξ₀·ξ₁,
   *     ξ̇ⱼ = (Qⱼ₋₁·ξⱼ₋₁²/kT − 1)/τ² − ξⱼ·ξⱼ₊₁,
   *
   * where the last link has no ξⱼ₊₁. Each substep is a symmetric Trotter splitting: half a substep for each link from
   * the last to the first, the scaling of the velocities, and half a substep for each from the first to the last.
   */
  noseHoover(time: number): void {
    const { degreesOfFreedom, tau, frictions } = this;
    const substep = time / CHAIN_SUBSTEPS;
    this.scale = 1;
    if (degreesOfFreedom === 0) return;
    for (let update = 0; update < 2 * CHAIN_LENGTH * CHAIN_SUBSTEPS; update++) {
      const position = update % (2 * CHAIN_LENGTH);
      if (position === CHAIN_LENGTH) this.scale *= Math.exp(-substep * frictions[0]);
      const link = position < CHAIN_LENGTH ? CHAIN_LENGTH - 1 - position : position - CHAIN_LENGTH;
      // The kinetic energy that this link controls, over its equipartition value.
      const energyRatio =
        link === 0
          ? (2 * this.kinetic * this.scale * this.scale) / (degreesOfFreedom * this.kT)
          : (link === 1 ? degreesOfFreedom : 1) * (frictions[link - 1] * tau) ** 2;
      const damping = link + 1 < CHAIN_LENGTH ? Math.exp((-substep / 4) * frictions[link + 1]) : 1;
      frictions[link] = damping * (damping * frictions[link] + ((substep / 2) * (energyRatio - 1)) / (tau * tau));
    }
  }

  /**
   * Stochastic velocity rescaling (Bussi, Donadio and Parrinello 2007, J. Chem. Phys. 126, 014101, equation A7). With
   * standard normal numbers R₁ … R_N, the scale factor α over a time t is given by
   *
   *     α² = (√c + R₁·√s)² + s·(R₂² + … + R_N²),    c = exp(−t/τ),    s = (1 − c)·kT/(2K),
   *
   * and has the sign of √c + R₁·√s.
   */
  bussi(time: number, random: Random, step: number): void {
    const { degreesOfFreedom, stream } = this;
    const { values } = random;
    this.scale = 1;
    if (degreesOfFreedom === 0 || !(this.kinetic > 0 && Number.isFinite(this.kinetic))) return;
    random.normals(stream, step, 0);
    const first = values[0];
    // R₂² + … + R_N² is twice a gamma variate of shape (N − 1)/2.
    let sumOfSquares = degreesOfFreedom === 2 ? values[1] * values[1] : 0;
    // The gamma variate, by rejection sampling (Marsaglia and Tsang 2000, ACM Trans. Math. Softw. 26, 363).
    const d = (degreesOfFreedom - 1) / 2 - 1 / 3;
    for (let attempt = 1; degreesOfFreedom > 2 && sumOfSquares === 0; attempt += 2) {
      random.normals(stream, step, attempt);
      const x = values[0];
      const v = (1 + x / Math.sqrt(9 * d)) ** 3;
      random.uniforms(stream, step, attempt + 1);
      if (v > 0 && Math.log(values[0]) < 0.5 * x * x + d - d * v + d * Math.log(v)) sumOfSquares = 2 * d * v;
    }
    const decay = Math.exp(-time / this.tau);
    const noise = ((1 - decay) * this.kT) / (2 * this.kinetic);
    const parallel = Math.sqrt(decay) + first * Math.sqrt(noise);
    this.scale = (parallel < 0 ? -1 : 1) * Math.sqrt(parallel * parallel + noise * sumOfSquares);
  }
}
