/** The flat tables of a block, from which each back end runs it. */

import { atomsOf } from '../coordinates/collective-variable.js';
import type { ConstraintEquation } from './equation.js';
import type { Block } from './plan.js';
import { entryAt, offsetsOf, type Pattern, patternOf } from './sparse/pattern.js';

/** A slot is one gradient of one row: that of a site, or of the row's slack, which has no members. */
export interface Slots {
  /** The distinct atoms. */
  readonly atoms: Int32Array;
  /** Row r has slots `rowStart[r]` to `rowStart[r + 1]` (exclusive). */
  readonly rowStart: Int32Array;
  readonly slotRow: Int32Array;
  /** Slot s has members `memberStart[s]` to `memberStart[s + 1]` (exclusive). */
  readonly memberStart: Int32Array;
  readonly memberAtom: Int32Array;
  readonly memberWeight: Float64Array;
  readonly memberImage: Int32Array;
}

export function slotsOf(rows: readonly ConstraintEquation[]): Slots {
  const sitesByRow = rows.map(({ sites, slack }) => (slack === undefined ? sites : [...sites, []]));
  const sites = sitesByRow.flat();
  const members = sites.flat();
  return {
    atoms: Int32Array.from(atomsOf(rows)),
    rowStart: offsetsOf(sitesByRow.map((list) => list.length)),
    slotRow: Int32Array.from(sitesByRow.flatMap((list, row) => list.map(() => row))),
    memberStart: offsetsOf(sites.map((site) => site.length)),
    memberAtom: Int32Array.from(members, ({ atom }) => atom),
    memberWeight: Float64Array.from(members, ({ weight }) => weight),
    memberImage: Int32Array.from(members.flatMap(({ image }) => image)),
  };
}

/**
 * The terms of A = J·M⁻¹·Jᵀ. Each adds weight·(gradient of `first`)·(gradient of `second`) to the element in the row of
 * `first` and the column of `second`, which lies on or below the diagonal.
 */
export interface Couplings {
  readonly first: Int32Array;
  readonly second: Int32Array;
  readonly weight: Float64Array;
}

export function couplingsOf(rows: readonly ConstraintEquation[], slots: Slots, inverseMasses: Float64Array): Couplings {
  // For each atom, and each slack under a negative key: the slots that feel it, with weight/√mass.
  const felt = new Map<number, [slot: number, strength: number][]>();
  const feel = (key: number, slot: number, strength: number): void => {
    if (strength !== 0) (felt.get(key) ?? felt.set(key, []).get(key))?.push([slot, strength]);
  };
  slots.slotRow.forEach((row, slot) => {
    const [start, end] = [slots.memberStart[slot], slots.memberStart[slot + 1]];
    for (let m = start; m < end; m++) {
      feel(slots.memberAtom[m], slot, slots.memberWeight[m] * Math.sqrt(inverseMasses[slots.memberAtom[m]]));
    }
    if (start < end) return;
    const lightest = Math.max(...atomsOf([rows[row]]).map((atom) => inverseMasses[atom]));
    feel(-1 - (rows[row].slack ?? 0), slot, Math.sqrt(lightest));
  });

  const [first, second, weight]: number[][] = [[], [], []];
  for (const list of felt.values()) {
    for (const [a, strengthA] of list) {
      for (const [b, strengthB] of list) {
        if (slots.slotRow[a] < slots.slotRow[b]) continue;
        first.push(a);
        second.push(b);
        weight.push(strengthA * strengthB);
      }
    }
  }
  return { first: Int32Array.from(first), second: Int32Array.from(second), weight: Float64Array.from(weight) };
}

/** For each row, the other rows that move one of its atoms. */
export function neighboursOf({ slotRow, rowStart }: Slots, { first, second }: Couplings): Set<number>[] {
  const neighbours = Array.from({ length: rowStart.length - 1 }, () => new Set<number>());
  first.forEach((slot, k) => {
    const [a, b] = [slotRow[slot], slotRow[second[k]]];
    if (a === b) return;
    neighbours[a].add(b);
    neighbours[b].add(a);
  });
  return neighbours;
}

/**
 * The matrix of a direct solve. With the piston's gradients B and mass W, the constraint matrix A + B·Bᵀ/W would be
 * full. The larger matrix [[A, B], [Bᵀ, −W]], with one more unknown for each strain, is sparse and gives the same answer.
 */
export interface MatrixLayout {
  readonly pattern: Pattern;
  /** The unknown of each row. Those of the strains come just before the deferred rows. */
  readonly rowUnknown: Int32Array;
  readonly firstStrain: number;
  /** The entry that each coupling adds to. */
  readonly couplingEntry: Int32Array;
  /** The entry of B for each row and strain. */
  readonly strainEntry: Int32Array;
}

export function matrixLayoutOf(
  { equations: rows, strains, deferred }: Block,
  slots: Slots,
  couplings: Couplings,
): MatrixLayout {
  const firstStrain = rows.length - deferred;
  const rowUnknown = Int32Array.from(rows, (_, row) => (row < firstStrain ? row : row + strains));
  const strainUnknowns = Array.from({ length: strains }, (_, k) => firstStrain + k);
  const graph = neighboursOf(slots, couplings).map((adjacent) => [
    ...Array.from(adjacent, (row) => rowUnknown[row]),
    ...strainUnknowns,
  ]);
  graph.splice(firstStrain, 0, ...strainUnknowns.map(() => Array.from(rowUnknown)));
  const pattern = patternOf(graph);
  const entry = (a: number, b: number): number => entryAt(pattern, Math.max(a, b), Math.min(a, b));
  const unknownOf = (slot: number): number => rowUnknown[slots.slotRow[slot]];
  return {
    pattern,
    rowUnknown,
    firstStrain,
    couplingEntry: couplings.first.map((slot, k) => entry(unknownOf(slot), unknownOf(couplings.second[k]))),
    strainEntry: Int32Array.from(Array.from(rowUnknown).flatMap((row) => strainUnknowns.map((k) => entry(row, k)))),
  };
}
