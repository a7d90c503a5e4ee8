import type { Formula } from '../formulas/formula.js';
import type { Vector3 } from '../math/matrix3.js';

/** An atom's part in a site: weight·(position + image·cell). */
export interface SiteAtom {
  readonly atom: number;
  readonly weight: number;
  readonly image: Vector3;
}

/** A point that a formula reads: one atom, or a centre of mass. Its weights add up to 1. */
export type Site = readonly SiteAtom[];

/** A smooth function of the atoms and the cell. The solvers know nothing else about it. */
export interface CollectiveVariable {
  readonly formula: Formula;
  readonly sites: readonly Site[];
  readonly parameters: readonly number[];
  /** Set where values that differ by this are the same, as for a dihedral. */
  readonly period?: number;
  /** Set where its sites fall into groups that may drift apart, and so must not follow the cell as one molecule. */
  readonly loose?: boolean;
}

/** The distinct atoms that some gauges read. */
export function atomsOf(variables: readonly CollectiveVariable[]): number[] {
  return [...new Set(variables.flatMap(({ sites }) => sites.flatMap((site) => site.map(({ atom }) => atom))))];
}
