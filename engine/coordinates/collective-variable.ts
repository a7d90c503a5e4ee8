import type { Formula } from '../formulas/formula.js';
import type { Vector3 } from '../math/matrix3.js';

/** An atom's contribution to a site: weight·(position + image·cell). */
export interface SiteAtom {
  readonly atom: number;
  readonly weight: number;
  readonly image: Vector3;
}

/** A point that a formula reads: one atom, or a centre of mass. Its weights add up to 1. */
export type Site = readonly SiteAtom[];

/** A collective variable: a smooth function of the atoms and the cell. The solvers use only its value and gradient. */
export interface CollectiveVariable {
  readonly formula: Formula;
  readonly sites: readonly Site[];
  readonly parameters: readonly number[];
  /** The period of its values, such as 2π for a dihedral. */
  readonly period?: number;
  /**
   * Set where its sites form separate groups that may drift apart, so the barostat must not move them as one molecule.
   */
  readonly disconnected?: boolean;
}

/** The distinct atoms on which some collective variables depend. */
export function atomsOf(variables: readonly CollectiveVariable[]): number[] {
  return [...new Set(variables.flatMap(({ sites }) => sites.flatMap((site) => site.map(({ atom }) => atom))))];
}
