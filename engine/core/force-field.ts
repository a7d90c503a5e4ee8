/** A system's forces as the engine takes them, and the result of evaluating them. */
import type { Matrix3 } from '../math/matrix3.js';
import type { Configuration, Tuples } from './tuples.js';

/** One force's parameters. They are plain data, so that they can be posted to a worker, unless the host evaluates them. */
export interface ForceData {
  /** Names the force's definition in engine/forces/registry.ts. */
  readonly kind: string;
}

export interface ForceField {
  readonly atomCount: number;
  /** In the order of evaluation. */
  readonly forces: readonly ForceData[];
  /** Present if any force is a sum over pairs of atoms. */
  readonly pairList?: PairListSettings;
}

/** The neighbour list that all pair forces share. It covers every periodic image, an atom's own images included. */
export interface PairListSettings {
  /** The longest cutoff of the pair forces. It may exceed the cell, and may be Infinity in an open system. */
  readonly cutoff: number;
  /** Pairs that do not interact in the image given. Their other images do. */
  readonly exclusions: Tuples;
}

/** A piecewise linear function of time: from each piece's step on, value + rate·(time since that step). */
export type Timeline = readonly { readonly step: number; readonly value: number; readonly rate: number }[];

export interface Evaluation {
  /** The energy of each of `termNames(forceField)`. */
  readonly terms: Record<string, number>;
  readonly forces: Float64Array;
  /** −∂U/∂ε under the strain r → r·(1 + ε) of atoms and cell: Σ r ⊗ f for an open system. */
  readonly virial: Matrix3;
  /** The unweighted energy of each force field that alchemical mixing combines. */
  readonly parts?: ArrayLike<number>;
}

/** One force field, ready to be evaluated on one back end. */
export interface Evaluator {
  evaluate(configuration: Configuration): Promise<Evaluation>;
  dispose(): void;
}
