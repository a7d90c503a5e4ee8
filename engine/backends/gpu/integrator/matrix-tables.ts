/** The constraint matrices of all blocks, as tables from which a workgroup assembles, factorises and solves. */
import { type Couplings, type JacobianSlots, matrixLayoutOf, neighboursOf } from '../../../constraints/layout.js';
import type { ConstraintBlock } from '../../../constraints/plan.js';
import { offsetsOf } from '../../../constraints/sparse/pattern.js';
import type { Tables } from './struct.js';

/** A block with its slots and couplings, and the indices of its first equation and first slot among all blocks. */
export interface IndexedBlock {
  readonly block: ConstraintBlock;
  readonly slots: JacobianSlots;
  readonly couplings: Couplings;
  readonly firstEquation: number;
  readonly firstSlot: number;
}

/**
 * In the table `pistonSource`, this marks the strains' diagonal elements. An element of B has 6·equation + strain
 * there, and any other −1.
 */
export const PISTON_MASS = -2;

/** An element on or below the diagonal. */
interface MatrixElement {
  readonly row: MatrixUnknown;
  readonly column: MatrixUnknown;
  /** The terms of J·M⁻¹·Jᵀ that it holds. */
  readonly couplings: [first: number, second: number, weight: number][];
  /** The pairs of elements, from earlier columns, whose products elimination takes from it. */
  readonly updates: [left: MatrixElement, right: MatrixElement][];
  pistonSource: number;
  index: number;
}

interface MatrixUnknown {
  /** Its constraint equation, or −1 for a strain. */
  equation: number;
  /** Its level in the elimination tree: one more than that of any unknown on which its elimination depends. */
  level: number;
  /** Its column, by row, from the diagonal down. */
  readonly below: Map<MatrixUnknown, MatrixElement>;
  /** Its row, without the diagonal. */
  readonly left: MatrixElement[];
  index: number;
}

/**
 * The sparsity pattern: for each unknown in elimination order, the later ones in its column; and each equation's
 * unknown.
 */
function sparsityOf({ block, slots, couplings }: IndexedBlock): {
  columns: number[][];
  equationUnknown: ArrayLike<number>;
} {
  if (block.method === 'iterative') {
    const columns = neighboursOf(slots, couplings).map((adjacent, k) => [...adjacent].filter((row) => row > k));
    return { columns, equationUnknown: columns.map((_, row) => row) };
  }
  const { pattern, equationUnknown } = matrixLayoutOf(block, slots, couplings);
  const column = (k: number): number[] => [
    ...pattern.entryRow.subarray(pattern.columnStart[k], pattern.columnStart[k + 1]),
  ];
  return { columns: Array.from({ length: pattern.size }, (_, k) => column(k)), equationUnknown };
}

/** A block's unknowns, level by level. */
function levelsOf(indexed: IndexedBlock): MatrixUnknown[][] {
  const { block, slots, couplings, firstEquation, firstSlot } = indexed;
  const { columns, equationUnknown } = sparsityOf(indexed);
  const unknowns = columns.map((): MatrixUnknown => ({ equation: -1, level: 0, below: new Map(), left: [], index: 0 }));
  const at = (i: number, j: number): MatrixElement =>
    unknowns[Math.min(i, j)].below.get(unknowns[Math.max(i, j)]) as MatrixElement;
  columns.forEach((later, k) => {
    for (const i of [k, ...later]) {
      const [row, column] = [unknowns[i], unknowns[k]];
      const element: MatrixElement = { row, column, couplings: [], updates: [], pistonSource: -1, index: 0 };
      column.below.set(row, element);
      if (i > k) row.left.push(element);
    }
  });
  for (let n = 0; n < block.equations.length; n++) unknowns[equationUnknown[n]].equation = firstEquation + n;
  couplings.first.forEach((first, n) => {
    const second = couplings.second[n];
    const element = at(equationUnknown[slots.slotEquation[first]], equationUnknown[slots.slotEquation[second]]);
    element.couplings.push([firstSlot + first, firstSlot + second, couplings.weight[n]]);
  });
  if (block.method === 'iterative') return [unknowns];

  for (let strain = 0; strain < block.strains; strain++) {
    const k = block.equations.length - block.deferred + strain;
    at(k, k).pistonSource = PISTON_MASS;
    for (let n = 0; n < block.equations.length; n++) at(equationUnknown[n], k).pistonSource = 6 * n + strain;
  }
  const levels: MatrixUnknown[][] = [];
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

/** One thread does a sum of up to this many terms by itself. */
const SHORT_SUM = 24;

/** How many threads should share each sum of a level. The first of them then adds up their partial sums. */
function threadsPerSumOf(level: readonly MatrixUnknown[]): number {
  const longest = level.reduce((most, { below, left }) => Math.max(most, below.size, left.length), 0);
  return longest > SHORT_SUM ? Math.ceil(Math.sqrt(longest)) : 1;
}

/** The offsets of some lists once they are concatenated, followed by their total length. */
export function startsOf(lists: readonly ArrayLike<unknown>[]): Tables[string] {
  return ['i32', offsetsOf(lists.map(({ length }) => length))];
}

export function matrixTablesOf(blocks: readonly IndexedBlock[]): Tables {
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
    levelThreadsPerSum: ['i32', levels.map(threadsPerSumOf)],
    unknownEquation: ['i32', unknowns.map(({ equation }) => equation)],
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
