import type { ConstraintEquation } from './equation.js';

/**
 * Constraints, sorted by solver. A cluster is a set of atoms that constraints connect. Every cluster that does not wrap
 * around the cell is whole, so that differences of its positions need no periodic images.
 */
export interface ConstraintPlan {
  /** Zero for pinned atoms, which keep their fractional positions and have no velocity. */
  readonly inverseMasses: Float64Array;
  readonly waters: Waters;
  readonly shakeClusters: ShakeClusters;
  /** All other clusters, several to a block where they are small. No two blocks share an atom. */
  readonly blocks: readonly Block[];
  /** Under a barostat, the constraints that involve the cell, which are solved together with the piston. */
  readonly cellBlock?: Block;
  readonly molecules: Molecules;
}

/** Rigid isosceles triangles. */
export interface Waters {
  readonly count: number;
  /** O, H, H. The two hydrogens have one mass, and none of the three is pinned. */
  readonly atoms: Int32Array;
  /** O–H, H–H. */
  readonly lengths: Float64Array;
}

/** The most bonds in a star. */
export const SHAKE_CLUSTER_BONDS = 4;

/** Atoms with bonds to a few others that have no other constraints, as in CH₃. */
export interface ShakeClusters {
  readonly count: number;
  readonly centres: Int32Array;
  /** `STAR_ARMS` entries for each star, padded with −1. */
  readonly ends: Int32Array;
  readonly lengths: Float64Array;
}

/** Independent rows that are solved as one sparse system. */
export interface Block {
  /** In the order of elimination. */
  readonly equations: readonly ConstraintEquation[];
  /** The number of the piston's strains among the unknowns; 0 where the cell is not involved. */
  readonly strains: number;
  /** The last rows, this many, would be redundant in a fixed cell. They are eliminated after the strains. */
  readonly deferred: number;
  /** Factorise where that costs no more than a constant for each row; use conjugate gradients for dense networks. */
  readonly method: 'direct' | 'iterative';
}

/**
 * The clusters that a change of cell moves as wholes, by their centres Σ weight·position, so that it strains none of
 * their constraints. The centre is that of mass, or the pinned atom if there is one. Every other atom moves by itself.
 */
export interface Molecules {
  readonly count: number;
  /** Molecule k has entries `start[k]` to `start[k + 1]` (exclusive) of `atoms` and `weights`. */
  readonly start: Int32Array;
  readonly atoms: Int32Array;
  readonly weights: Float64Array;
}

/** The bonds that all the stars hold. */
export function shakeBondCount({ ends }: ConstraintPlan['shakeClusters']): number {
  return ends.filter((end) => end >= 0).length;
}
