/**
 * The per-atom part of generalised Born, in double precision on both CPU back ends: the Born radii, the self energies
 * and the surface term.
 */
import { mul } from '../../formulas/expression.js';
import { formula } from '../../formulas/formula.js';
import { compileScalarFunction, type ScalarFunction } from '../../formulas/javascript.js';
import { ATOM, atomTable, type BornFormulas, pairEnergy } from './formulas.js';
import type { BornSolvent } from './index.js';

const { size: SIZE, charge: CHARGE, radius: RADIUS } = ATOM;

export class BornRadii {
  /** The self energy and the surface energy, from the last `solve`. */
  readonly energies: Float64Array = new Float64Array(2);
  /** Each atom's Born radius B. */
  readonly radii: Float64Array;
  /** dB/dI, where I is the descreening integral. */
  readonly radiusSlopes: Float64Array;
  /** ∂U/∂B. `solve` sets it from the self and surface energies, and the pair sum adds to it. */
  readonly slopes: Float64Array;
  readonly table: Float64Array;
  private readonly radiusOf: ScalarFunction;
  private readonly selfEnergy: ScalarFunction;
  private readonly surfaceEnergy: ScalarFunction;
  private readonly io = new Float64Array(7);
  private readonly parameters = new Float64Array(ATOM.size);

  constructor(solvent: BornSolvent, { radius, surface }: BornFormulas) {
    [this.radii, this.radiusSlopes, this.slopes] = [0, 1, 2].map(() => new Float64Array(solvent.radii.length));
    this.table = atomTable(solvent);
    // At r = 0 the pair's exponential is a constant, and folds away.
    const selfTerm = formula({ points: 1, parameters: 1 }, ([[born]], [charge]) =>
      mul(0.5, pairEnergy(solvent, 0, mul(born, born), mul(charge, charge))),
    );
    [this.radiusOf, this.selfEnergy, this.surfaceEnergy] = [radius, selfTerm, surface].map(compileScalarFunction);
  }

  /** Computes the radii of the atoms from `first` up to `last`, from their descreening integrals. */
  solve(first: number, last: number, integrals: Float64Array): void {
    const { io, parameters, table, energies, radii } = this;
    energies[0] = 0;
    energies[1] = 0;
    for (let i = first; i < last; i++) {
      for (let k = 0; k < CHARGE; k++) parameters[k] = table[SIZE * i + k];
      io[0] = integrals[i];
      this.radiusOf(io, parameters);
      radii[i] = io[3];
      this.radiusSlopes[i] = io[4];

      io[0] = radii[i];
      parameters[0] = table[SIZE * i + CHARGE];
      this.selfEnergy(io, parameters);
      energies[0] += io[3];
      this.slopes[i] = io[4];

      parameters[0] = table[SIZE * i + RADIUS];
      this.surfaceEnergy(io, parameters);
      energies[1] += io[3];
      this.slopes[i] += io[4];
    }
  }
}
