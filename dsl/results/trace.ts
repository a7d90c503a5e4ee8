import type { Bundle } from '../core/host.js';
import { formatNumber, withUnit } from '../core/numbers.js';
import { Printable } from '../core/printable.js';
import { htmlTable, textTable } from '../display/plot/table.js';

/**
 * What a solver found and did for one equation in one of its iterations.
 * @example (await sim.trace()).substeps[1].iterations.map(({ residual }) => residual)
 */
export interface Iteration {
  readonly constraint: string;
  /** From 0, for the equation's own cluster. */
  readonly iteration: number;
  /** The value less its target, before this iteration. In a projection of velocities it is a rate, per fs. */
  readonly residual: number;
  /** The force of the constraint so far, in kcal/mol per `unit`. It is positive where it pushes the value up. */
  readonly multiplier: number;
  readonly unit: string;
}

/**
 * One piece of a time step.
 * @example (await sim.trace()).substeps.map(({ name }) => name)
 */
export interface Substep {
  readonly name: 'kick' | 'free move' | 'SHAKE' | 'forces' | 'RATTLE' | 'thermostat';
  /** What it did, in words and numbers. */
  readonly summary: string;
  /** As it left them. */
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  readonly cell?: Float64Array;
  /** After the free move and after SHAKE: each constraint's value less its target, or for a set the largest deviation. */
  readonly violations: Readonly<Record<string, { readonly value: number; readonly unit: string }>>;
  /** Rigid waters have none, since SETTLE is a closed form. */
  readonly iterations: readonly Iteration[];
}

/** A table shows no more iterations of one substep than this. */
const MOST_ROWS = 40;

/**
 * One time step, substep by substep. Make one with `await sim.trace()`.
 * @example console.log(await sim.trace())
 */
export class Trace extends Printable {
  constructor(
    /** The step's number, from 1. */
    readonly step: number,
    readonly substeps: readonly Substep[],
    /** How far the simulation's own back end landed from this step, which is in double precision: the most for any atom, in Å. */
    readonly discrepancy: number,
  ) {
    super();
  }

  #tables(): [caption: string, rows: string[][]][] {
    const overview = this.substeps.flatMap(({ name, summary, violations }) => [
      [name, summary],
      ...Object.entries(violations).map(([label, { value, unit }]) => [
        '',
        `${label} is off by ${withUnit(formatNumber(value, 3), unit)}`,
      ]),
    ]);
    const solvers = this.substeps.flatMap(({ name, iterations }): [string, string[][]][] => {
      const rows = iterations
        .slice(0, MOST_ROWS)
        .map(({ constraint, iteration, residual, multiplier, unit }) => [
          constraint,
          String(iteration),
          withUnit(formatNumber(residual, 3), name === 'SHAKE' ? unit : `${unit}/fs`),
          `${formatNumber(multiplier, 8)} kcal/mol${unit && `/${unit}`}`,
        ]);
      if (iterations.length > MOST_ROWS) rows.push([`and ${iterations.length - MOST_ROWS} more`, '', '', '']);
      const caption = name === 'thermostat' ? "The thermostat's projection" : name;
      return rows.length > 0 ? [[caption, [['constraint', 'iteration', 'residual', 'multiplier'], ...rows]]] : [];
    });
    const landing =
      this.discrepancy > 0
        ? `, in double precision. The back end landed within ${formatNumber(this.discrepancy, 2)} Å of it`
        : '';
    return [[`Step ${this.step}${landing}`, overview], ...solvers];
  }

  override toString(): string {
    return this.#tables()
      .map((table) => textTable(...table))
      .join('\n');
  }

  protected pictures(): Bundle {
    return {
      'text/html': this.#tables()
        .map((table) => htmlTable(...table))
        .join(''),
    };
  }
}
