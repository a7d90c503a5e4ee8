/** The sparsity structure of a block's Jacobian and constraint matrix, as flat tables that all back ends share. */

import { atomsOf } from '../coordinates/collective-variable.js';
import type { ConstraintEquation } from './equation.js';
import type { ConstraintBlock } from './plan.js';
import { entryAt, offsetsOf, patternOf, type SparsityPattern } from './sparse/pattern.js';

/**
 * The structure of the Jacobian, in compressed rows. A slot is one three-component gradient of one equation: that with
 * respect to one of its sites, or to its slack variable, which has no atoms.
 */
export interface JacobianSlots {
  /** The distinct atoms. */
  readonly atoms: Int32Array;
  /** Equation e has the slots from entry e to entry e + 1 (exclusive). */
  readonly slotStart: Int32Array;
  /** The equation of each slot. */
  readonly slotEquation: Int32Array;
  /** Slot s has the site atoms from entry s to entry s + 1 (exclusive). The next three arrays list those. */
  readonly siteStart: Int32Array;
  readonly siteAtom: Int32Array;
  readonly siteWeight: Float64Array;
  readonly siteImage: Int32Array;
}

export function slotsOf(equations: readonly ConstraintEquation[]): JacobianSlots {
  const sitesByEquation = equations.map(({ sites, slack }) => (slack === undefined ? sites : [...sites, []]));
  const sites = sitesByEquation.flat();
  const siteAtoms = sites.flat();
  return {
    atoms: Int32Array.from(atomsOf(equations)),
    slotStart: offsetsOf(sitesByEquation.map((list) => list.length)),
    slotEquation: Int32Array.from(sitesByEquation.flatMap((list, equation) => list.map(() => equation))),
    siteStart: offsetsOf(sites.map((site) => site.length)),
    siteAtom: Int32Array.from(siteAtoms, ({ atom }) => atom),
    siteWeight: Float64Array.from(siteAtoms, ({ weight }) => weight),
    siteImage: Int32Array.from(siteAtoms.flatMap(({ image }) => image)),
  };
}

/**
 * The terms of A = J·M⁻¹·Jᵀ, one for each pair of slots that share an atom. Term k adds weight·g(first)·g(second),
 * where g is a slot's gradient, to the element of A in the row of `first`'s equation and the column of `second`'s. Only
 * the lower triangle is listed.
 */
export interface Couplings {
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly weight: Float64Array;
}

export function couplingsOf(
  equations: readonly ConstraintEquation[],
  slots: JacobianSlots,
  inverseMasses: Float64Array,
): Couplings {
  // For each atom, and each slack variable under a negative key: the slots that depend on it, with weight/√mass.
  const slotsByAtom = new Map<number, [slot: number, strength: number][]>();
  const addSlot = (key: number, slot: number, strength: number): void => {
    if (strength !== 0) (slotsByAtom.get(key) ?? slotsByAtom.set(key, []).get(key))?.push([slot, strength]);
  };
  slots.slotEquation.forEach((equation, slot) => {
    const [start, end] = [slots.siteStart[slot], slots.siteStart[slot + 1]];
    for (let m = start; m < end; m++) {
      addSlot(slots.siteAtom[m], slot, slots.siteWeight[m] * Math.sqrt(inverseMasses[slots.siteAtom[m]]));
    }
    if (start < end) return;
    // A slack variable takes the mass of its equation's lightest atom.
    const largestInverseMass = Math.max(...atomsOf([equations[equation]]).map((atom) => inverseMasses[atom]));
    addSlot(-1 - (equations[equation].slack ?? 0), slot, Math.sqrt(largestInverseMass));
  });

  const [first, second, weight]: number[][] = [[], [], []];
  for (const list of slotsByAtom.values()) {
    for (const [a, strengthA] of list) {
      for (const [b, strengthB] of list) {
        if (slots.slotEquation[a] < slots.slotEquation[b]) continue;
        first.push(a);
        second.push(b);
        weight.push(strengthA * strengthB);
      }
    }
  }
  return { first: Int32Array.from(first), second: Int32Array.from(second), weight: Float64Array.from(weight) };
}

/** The adjacency graph of A: for each equation, the others that share a movable atom or a slack variable with it. */
export function neighboursOf({ slotEquation, slotStart }: JacobianSlots, { first, second }: Couplings): Set<number>[] {
  const neighbours = Array.from({ length: slotStart.length - 1 }, () => new Set<number>());
  first.forEach((slot, k) => {
    const [a, b] = [slotEquation[slot], slotEquation[second[k]]];
    if (a === b) return;
    neighbours[a].add(b);
    neighbours[b].add(a);
  });
  return neighbours;
}

/**
 * The structure of the matrix that a direct solve factorises. With a piston, the constraint matrix A + B·Bᵀ/W is dense.
 * The bordered matrix [[A, B], [Bᵀ, −W]], with one more unknown for each strain, is sparse and gives the same λ.
 */
export interface MatrixLayout {
  readonly pattern: SparsityPattern;
  /** The index of each equation's unknown. The strains' unknowns come just before those of the deferred equations. */
  readonly equationUnknown: Int32Array;
  readonly firstStrain: number;
  /** The entry that each coupling adds to. */
  readonly couplingEntry: Int32Array;
  /** The entry of B for each equation and strain. */
  readonly strainEntry: Int32Array;
}

export function matrixLayoutOf(
  { equations, strains, deferred }: ConstraintBlock,
  slots: JacobianSlots,
  couplings: Couplings,
): MatrixLayout {
  const firstStrain = equations.length - deferred;
  const equationUnknown = Int32Array.from(equations, (_, equation) =>
    equation < firstStrain ? equation : equation + strains,
  );
  const strainUnknowns = Array.from({ length: strains }, (_, k) => firstStrain + k);
  const graph = neighboursOf(slots, couplings).map((adjacent) => [
    ...Array.from(adjacent, (equation) => equationUnknown[equation]),
    ...strainUnknowns,
  ]);
  graph.splice(firstStrain, 0, ...strainUnknowns.map(() => Array.from(equationUnknown)));
  const pattern = patternOf(graph);
  const entry = (a: number, b: number): number => entryAt(pattern, Math.max(a, b), Math.min(a, b));
  const unknownOf = (slot: number): number => equationUnknown[slots.slotEquation[slot]];
  return {
    pattern,
    equationUnknown,
    firstStrain,
    couplingEntry: couplings.first.map((slot, k) => entry(unknownOf(slot), unknownOf(couplings.second[k]))),
    strainEntry: Int32Array.from(
      Array.from(equationUnknown).flatMap((equation) => strainUnknowns.map((k) => entry(equation, k))),
    ),
  };
}
