import type { ConstraintEquation } from './equation.js';

/**
 * The constraints, grouped by solver. A cluster is a set of atoms that constraints connect. Every cluster that does not
 * wrap around the cell is whole, so that differences of its positions need no periodic images.
 */
export interface ConstraintPlan {
  /** Zero for pinned atoms, which keep their fractional positions and have no velocity. */
  readonly inverseMasses: Float64Array;
  readonly waters: Waters;
  readonly shakeClusters: ShakeClusters;
  /** All other clusters, several to a block where they are small. No two blocks share an atom. */
  readonly blocks: readonly ConstraintBlock[];
  /** Under a barostat, the constraints that are coupled to the cell. They are solved together with the piston. */
  readonly cellBlock?: ConstraintBlock;
  readonly molecules: Molecules;
}

/** Rigid waters, and any other rigid isosceles triangles, for SETTLE. */
export interface Waters {
  readonly count: number;
  /** O, H, H for each. The two hydrogens have equal masses, and none of the three is pinned. */
  readonly atoms: Int32Array;
  /** The O–H and H–H distances for each. */
  readonly lengths: Float64Array;
}

/** The most bonds in a SHAKE cluster. */
export const SHAKE_CLUSTER_BONDS = 4;

/** SHAKE clusters: each is a central atom with constrained bonds to a few atoms that have no others, as in CH₃. */
export interface ShakeClusters {
  readonly count: number;
  readonly centres: Int32Array;
  /** The outer atoms: `SHAKE_CLUSTER_BONDS` entries for each cluster, padded with −1. */
  readonly ends: Int32Array;
  readonly lengths: Float64Array;
}

/** Independent constraint equations that are solved as one sparse system. */
export interface ConstraintBlock {
  /** In the order of elimination. */
  readonly equations: readonly ConstraintEquation[];
  /** The number of the piston's strains among the unknowns; 0 where the cell is not involved. */
  readonly strains: number;
  /** The number of final equations that would be redundant in a fixed cell. They are eliminated after the strains. */
  readonly deferred: number;
  /** Sparse LDLᵀ where its cost per equation is bounded, and conjugate gradients for dense networks. */
  readonly method: 'direct' | 'iterative';
}

/**
 * The clusters that the barostat moves rigidly, by their centres Σ weight·position, so that it strains none of their
 * constraints. The centre is the centre of mass, or the pinned atom if there is one. Every other atom is scaled singly.
 */
export interface Molecules {
  readonly count: number;
  /** Molecule k has entries `start[k]` to `start[k + 1]` (exclusive) of `atoms` and `weights`. */
  readonly start: Int32Array;
  readonly atoms: Int32Array;
  readonly weights: Float64Array;
}

/** The number of bonds in all the SHAKE clusters. */
export function shakeBondCount({ ends }: ShakeClusters): number {
  return ends.filter((end) => end >= 0).length;
}
