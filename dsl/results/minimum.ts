import type { MimeBundle } from '../core/host.js';
import { formatNumber } from '../core/numbers.js';
import { Printable } from '../core/printable.js';
import { storable } from '../core/storage/plain.js';
import { Figure, offerFigure } from '../display/plot/figure.js';
import type { System } from '../system/system.js';

/**
 * The result of `minimize`: the relaxed system, and how the minimisation went.
 * @example const { system, energy, converged } = await minimize(start);
 */
export class Minimum extends Printable {
  /** @internal */
  constructor(
    /** The relaxed system. */
    readonly system: System,
    /** The potential energy of the relaxed system, in kcal/mol. */
    readonly energy: number,
    /** The largest component of the force that the constraints leave free, in kcal/mol/Å. */
    readonly maxForce: number,
    /** Whether `maxForce` is within the tolerance. */
    readonly converged: boolean,
    /** Why the minimisation stopped. */
    readonly reason: string,
    /**
     * The minimised energy (U, or U + P·V with a free cell) and the largest force, at the start and after each
     * iteration.
     */
    readonly history: { readonly energy: Float64Array; readonly maxForce: Float64Array },
    /** The starting system, and the system at the interval that the option `every` of `minimize` sets. */
    readonly snapshots: readonly System[],
    private readonly tolerance: number,
  ) {
    super();
  }

  /**
   * The number of iterations that the minimisation took.
   * @example (await minimize(system)).iterations
   */
  get iterations(): number {
    return this.history.energy.length - 1;
  }

  /**
   * Plots the energy and the largest force against the iteration.
   * @example (await minimize(system)).plot()
   */
  plot(): Figure {
    const { energy, maxForce } = this.history;
    const x = energy.map((_, k) => k);
    const toleranceLine = {
      role: 'target' as const,
      x: [0, this.iterations],
      y: [0, 1].map(() => Math.log10(this.tolerance)),
    };
    const figure = new Figure({
      xTitle: 'iteration',
      panels: [
        {
          title: 'energy',
          unit: 'kcal/mol',
          note: `ends at ${formatNumber(energy[this.iterations], 8)} kcal/mol`,
          lines: [{ role: 'samples', x, y: energy }],
        },
        {
          title: 'largest free force',
          unit: 'log₁₀(kcal/mol/Å)',
          note: `ends at ${formatNumber(this.maxForce, 2)} kcal/mol/Å`,
          warning: this.converged ? undefined : 'not converged',
          lines: [
            { role: 'samples', x, y: maxForce.map((force) => Math.log10(Math.max(force, 1e-16))) },
            toleranceLine,
          ],
        },
      ],
    });
    return offerFigure(figure);
  }

  override toString(): string {
    const outcome = this.converged ? 'Converged' : `Not converged (${this.reason})`;
    return `${outcome} after ${this.iterations} iterations: energy ${formatNumber(this.energy, 8)} kcal/mol, largest free force ${formatNumber(this.maxForce, 2)} kcal/mol/Å`;
  }

  protected pictures(): MimeBundle {
    return {};
  }
}

storable('Minimum', {
  type: Minimum,
  make: (m) => new Minimum(m.system, m.energy, m.maxForce, m.converged, m.reason, m.history, m.snapshots, m.tolerance),
});
