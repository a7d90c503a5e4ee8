import { when } from './text.js';

/** A sum over a list of terms, for each item of a level of the elimination tree. All the fields are WGSL. */
interface LevelSum {
  /** The range of the level's items. */
  readonly items: readonly [first: string, end: string];
  /** The range of the terms of `item`. */
  readonly terms: readonly [first: string, end: string];
  /** Term `n`. */
  readonly term: string;
  /** What to do with `item` and its `sum`. */
  readonly finish: string;
}

/** Where a level has few items with long sums, as in a dense corner of the matrix, several threads share each sum. */
function levelSumCode({ items, terms, term, finish }: LevelSum, hasLongSums: boolean): string {
  return /* wgsl */ `let first = ${items[0]};
    let count = ${items[1]} - first;
    let threadsPerSum = ${hasLongSums ? 'clamp(THREADS / count, 1, tables.levelThreadsPerSum[level])' : '1'};
    for (var offset = 0; offset < count * threadsPerSum; offset += THREADS) {
      let item = first + (offset + thread) / threadsPerSum;
      let inRange = item < first + count;
      var sum = 0.0;
      for (var n = ${terms[0]} + thread % threadsPerSum; inRange && n < ${terms[1]}; n += threadsPerSum) {
        sum += ${term};
      }
      ${when(hasLongSums, 'if (threadsPerSum > 1) { sum = addPartialSums(sum, threadsPerSum); }')}
      if (inRange && thread % threadsPerSum == 0) {
        ${finish}
      }
    }`;
}

const ADD_PARTIAL_SUMS = /* wgsl */ `
var<workgroup> partialSums: array<f32, THREADS>;

fn addPartialSums(partial: f32, threadsPerSum: i32) -> f32 {
  var sum = partial;
  partialSums[thread] = partial;
  workgroupBarrier();
  for (var n = thread + 1; n % threadsPerSum > 0 && n < THREADS && thread % threadsPerSum == 0; n++) {
    sum += partialSums[n];
  }
  return sum;
}`;

const UNKNOWNS = ['tables.firstUnknown[level]', 'tables.firstUnknown[level + 1]'] as const;

/**
 * Sparse factorisation A = L·D·Lᵀ and its solves, one level of the elimination tree at a time. The unknowns of a level
 * do not depend on one another, and every sum has a fixed order, so the result is deterministic. `elements` holds L·D.
 */
export function ldlCode(withPiston: boolean, hasLongSums: boolean): string {
  const eliminate: LevelSum = {
    items: [`tables.firstElement[${UNKNOWNS[0]}]`, `tables.firstElement[${UNKNOWNS[1]}]`],
    terms: ['tables.firstUpdate[item]', 'tables.firstUpdate[item + 1]'],
    term: 'lower(tables.updateLeft[n]) * scratch.elements[tables.updateRight[n]]',
    finish: `storeElement(item, assemble(item)${when(withPiston, ' + pistonElement(item)')}, sum);`,
  };
  const forwards: LevelSum = {
    items: UNKNOWNS,
    terms: ['tables.firstInRow[item]', 'tables.firstInRow[item + 1]'],
    term: 'scratch.elements[tables.rowElements[n]] * scratch.unknowns[tables.elementColumn[tables.rowElements[n]]]',
    finish: `let equation = tables.unknownEquation[item];
        scratch.unknowns[item] = (select(0, scratch.impulses[max(equation, 0)], equation >= 0) - sum) * scratch.inversePivots[item];`,
  };
  const backwards: LevelSum = {
    items: UNKNOWNS,
    terms: ['tables.firstElement[item] + 1', 'tables.firstElement[item + 1]'],
    term: 'scratch.elements[n] * scratch.unknowns[tables.elementRow[n]]',
    finish: `scratch.unknowns[item] -= sum * scratch.inversePivots[item];
        if (tables.unknownEquation[item] >= 0) { scratch.impulses[tables.unknownEquation[item]] = scratch.unknowns[item]; }`,
  };
  return /* wgsl */ `
// A pivot below this fraction of its diagonal element is only rounding error. Its unknown is left out.
const PIVOT_THRESHOLD = 1e-8;
${when(hasLongSums, ADD_PARTIAL_SUMS)}

// An element of L.
fn lower(element: i32) -> f32 {
  return scratch.elements[element] * scratch.inversePivots[tables.elementColumn[element]];
}

fn storeElement(element: i32, original: f32, eliminated: f32) {
  let reduced = original - eliminated;
  let unknown = tables.elementColumn[element];
  scratch.elements[element] = reduced;
  if (unknown == tables.elementRow[element]) {
    scratch.inversePivots[unknown] = select(0, 1 / reduced, abs(reduced) > PIVOT_THRESHOLD * abs(original));
  }
}

fn factorise(block: i32) {
  for (var level = tables.firstLevel[block]; level < tables.firstLevel[block + 1]; level++) {
    storageBarrier();
    ${levelSumCode(eliminate, hasLongSums)}
  }
}

fn solveDirectly(block: i32) {
  storageBarrier();
  for (var level = tables.firstLevel[block]; level < tables.firstLevel[block + 1]; level++) {
    ${levelSumCode(forwards, hasLongSums)}
    storageBarrier();
  }
  for (var level = tables.firstLevel[block + 1] - 1; level >= tables.firstLevel[block]; level--) {
    ${levelSumCode(backwards, hasLongSums)}
    storageBarrier();
  }
}`;
}
