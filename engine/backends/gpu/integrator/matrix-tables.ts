/** The constraint matrices of all blocks, as tables from which a workgroup assembles, factorises and solves. */
import { type Couplings, matrixLayoutOf, neighboursOf, type Slots } from '../../../constraints/layout.js';
import type { Block } from '../../../constraints/plan.js';
import { offsetsOf } from '../../../constraints/sparse/pattern.js';
import type { Tables } from './struct.js';

/** A block with its slots and couplings, and the numbers that its first row and slot have among all blocks. */
export interface PlacedBlock {
  readonly block: Block;
  readonly slots: Slots;
  readonly couplings: Couplings;
  readonly firstRow: number;
  readonly firstSlot: number;
}

/** Marks the diagonal elements of the strains in `pistonSource`. Other elements of B have 6·row + strain, and the rest −1. */
export const PISTON_MASS = -2;

/** An element on or below the diagonal. */
interface Element {
  readonly row: Unknown;
  readonly column: Unknown;
  /** The terms of J·M⁻¹·Jᵀ that it holds. */
  readonly couplings: [first: number, second: number, weight: number][];
  /** The pairs of elements, from earlier columns, whose products elimination takes from it. */
  readonly updates: [left: Element, right: Element][];
  pistonSource: number;
  index: number;
}

interface Unknown {
  /** Its row of constraint, or −1 for a strain. */
  row: number;
  /** One more than that of any unknown on which its elimination depends. */
  level: number;
  /** Its column, by row, from the diagonal down. */
  readonly below: Map<Unknown, Element>;
  /** Its row, without the diagonal. */
  readonly left: Element[];
  index: number;
}

/** For each unknown in the order of elimination, the later ones in its column; and the unknown of each row. */
function structureOf({ block, slots, couplings }: PlacedBlock): { columns: number[][]; rowUnknown: ArrayLike<number> } {
  if (block.method === 'iterative') {
    const columns = neighboursOf(slots, couplings).map((adjacent, k) => [...adjacent].filter((row) => row > k));
    return { columns, rowUnknown: columns.map((_, row) => row) };
  }
  const { pattern, rowUnknown } = matrixLayoutOf(block, slots, couplings);
  const column = (k: number): number[] => [
    ...pattern.entryRow.subarray(pattern.columnStart[k], pattern.columnStart[k + 1]),
  ];
  return { columns: Array.from({ length: pattern.size }, (_, k) => column(k)), rowUnknown };
}

/** A block's unknowns, level by level. */
function levelsOf(placed: PlacedBlock): Unknown[][] {
  const { block, slots, couplings, firstRow, firstSlot } = placed;
  const { columns, rowUnknown } = structureOf(placed);
  const unknowns = columns.map((): Unknown => ({ row: -1, level: 0, below: new Map(), left: [], index: 0 }));
  const at = (i: number, j: number): Element => unknowns[Math.min(i, j)].below.get(unknowns[Math.max(i, j)]) as Element;
  columns.forEach((later, k) => {
    for (const i of [k, ...later]) {
      const [row, column] = [unknowns[i], unknowns[k]];
      const element: Element = { row, column, couplings: [], updates: [], pistonSource: -1, index: 0 };
      column.below.set(row, element);
      if (i > k) row.left.push(element);
    }
  });
  for (let row = 0; row < block.equations.length; row++) unknowns[rowUnknown[row]].row = firstRow + row;
  couplings.first.forEach((first, n) => {
    const second = couplings.second[n];
    const element = at(rowUnknown[slots.slotRow[first]], rowUnknown[slots.slotRow[second]]);
    element.couplings.push([firstSlot + first, firstSlot + second, couplings.weight[n]]);
  });
  if (block.method === 'iterative') return [unknowns];

  for (let strain = 0; strain < block.strains; strain++) {
    const k = block.equations.length - block.deferred + strain;
    at(k, k).pistonSource = PISTON_MASS;
    for (let row = 0; row < block.equations.length; row++) at(rowUnknown[row], k).pistonSource = 6 * row + strain;
  }
  const levels: Unknown[][] = [];
  columns.forEach((later, k) => {
    levels[unknowns[k].level] ??= [];
    levels[unknowns[k].level].push(unknowns[k]);
    later.forEach((i, n) => {
      unknowns[i].level = Math.max(unknowns[i].level, unknowns[k].level + 1);
      for (const j of later.slice(0, n + 1)) at(i, j).updates.push([at(i, k), at(j, k)]);
    });
  });
  return levels;
}

/** A thread adds up a list of this length by itself. */
const SHORT_LIST = 24;

/** How many threads should share each list of a level. The first of them then adds up their parts. */
function partsFor(level: readonly Unknown[]): number {
  const longest = level.reduce((most, { below, left }) => Math.max(most, below.size, left.length), 0);
  return longest > SHORT_LIST ? Math.ceil(Math.sqrt(longest)) : 1;
}

/** Where each list starts once they are joined, and where the last one ends. */
export function startsOf(lists: readonly ArrayLike<unknown>[]): Tables[string] {
  return ['i32', offsetsOf(lists.map(({ length }) => length))];
}

export function matrixTablesOf(blocks: readonly PlacedBlock[]): Tables {
  const levelsByBlock = blocks.map(levelsOf);
  const levels = levelsByBlock.flat();
  const unknowns = levels.flat();
  const columns = unknowns.map(({ below }) => [...below.values()]);
  const elements = columns.flat();
  for (const items of [unknowns, elements]) for (let n = 0; n < items.length; n++) items[n].index = n;
  const couplings = elements.flatMap((element) => element.couplings);
  const updates = elements.flatMap((element) => element.updates);
  return {
    iterative: ['i32', blocks.map(({ block }) => Number(block.method === 'iterative'))],
    firstLevel: startsOf(levelsByBlock),
    firstUnknown: startsOf(levels),
    levelParts: ['i32', levels.map(partsFor)],
    unknownRow: ['i32', unknowns.map(({ row }) => row)],
    firstElement: startsOf(columns),
    firstInRow: startsOf(unknowns.map(({ left }) => left)),
    rowElements: ['i32', unknowns.flatMap(({ left }) => left.map(({ index }) => index))],
    elementRow: ['i32', elements.map(({ row }) => row.index)],
    elementColumn: ['i32', elements.map(({ column }) => column.index)],
    pistonSource: ['i32', elements.map(({ pistonSource }) => pistonSource)],
    firstCoupling: startsOf(elements.map((element) => element.couplings)),
    couplingSlots: ['vec2u', couplings.flatMap((coupling) => coupling.slice(0, 2))],
    couplingWeight: ['f32', couplings.map(([, , weight]) => weight)],
    firstUpdate: startsOf(elements.map((element) => element.updates)),
    updateLeft: ['i32', updates.map(([left]) => left.index)],
    updateRight: ['i32', updates.map(([, right]) => right.index)],
  };
}
