/** The part of generalised Born that is done atom by atom, in double precision on both CPU back ends. */
import { mul } from '../../formulas/expression.js';
import { formula } from '../../formulas/formula.js';
import { compileScalarFunction, type ScalarFunction } from '../../formulas/javascript.js';
import { ATOM, atomTable, type BornFormulas, pairEnergy } from './formulas.js';
import type { BornSolvent } from './index.js';

const { size: SIZE, charge: CHARGE, radius: RADIUS } = ATOM;

export class BornRadii {
  /** The atoms' energy with themselves, and that of their surface, from the last `solve`. */
  readonly energies: Float64Array = new Float64Array(2);
  /** For each atom: B, dB/dI, and the slope by B of those two energies. */
  readonly radii: Float64Array;
  readonly growth: Float64Array;
  readonly slopes: Float64Array;
  readonly table: Float64Array;
  private readonly functions: ScalarFunction[];
  private readonly io = new Float64Array(7);
  private readonly given = new Float64Array(ATOM.size);

  constructor(solvent: BornSolvent, { radius, surface }: BornFormulas) {
    [this.radii, this.growth, this.slopes] = [0, 1, 2].map(() => new Float64Array(solvent.radii.length));
    this.table = atomTable(solvent);
    // At r = 0 the pair's exponential is a constant, and folds away.
    const own = formula({ points: 1, parameters: 1 }, ([[born]], [charge]) =>
      mul(0.5, pairEnergy(solvent, 0, mul(born, born), mul(charge, charge))),
    );
    this.functions = [radius, own, surface].map(compileScalarFunction);
  }

  solve(first: number, last: number, integrals: Float64Array): void {
    const { io, given, table, energies, radii, functions } = this;
    energies[0] = 0;
    energies[1] = 0;
    for (let i = first; i < last; i++) {
      for (let k = 0; k < CHARGE; k++) given[k] = table[SIZE * i + k];
      io[0] = integrals[i];
      functions[0](io, given);
      radii[i] = io[3];
      this.growth[i] = io[4];

      io[0] = radii[i];
      given[0] = table[SIZE * i + CHARGE];
      functions[1](io, given);
      energies[0] += io[3];
      this.slopes[i] = io[4];

      given[0] = table[SIZE * i + RADIUS];
      functions[2](io, given);
      energies[1] += io[3];
      this.slopes[i] += io[4];
    }
  }
}
