import { when } from './text.js';

/** One sum for each item of a level, over a list of terms. All of these are WGSL. */
interface Gathering {
  /** The level's items, from the first to the end. */
  readonly items: readonly [first: string, end: string];
  /** The same for the terms of `item`. */
  readonly terms: readonly [first: string, end: string];
  /** Term `n`. */
  readonly term: string;
  /** What to do with `item` and its `sum`. */
  readonly finish: string;
}

/** Where a level has few items with long lists, as in a dense corner of the matrix, several threads share each list. */
function gather({ items, terms, term, finish }: Gathering, longLists: boolean): string {
  return /* wgsl */ `let first = ${items[0]};
    let count = ${items[1]} - first;
    let parts = ${longLists ? 'clamp(THREADS / count, 1, tables.levelParts[level])' : '1'};
    for (var turn = 0; turn < count * parts; turn += THREADS) {
      let item = first + (turn + thread) / parts;
      let busy = item < first + count;
      var sum = 0.0;
      for (var n = ${terms[0]} + thread % parts; busy && n < ${terms[1]}; n += parts) { sum += ${term}; }
      ${when(longLists, 'if (parts > 1) { sum = joinParts(sum, parts); }')}
      if (busy && thread % parts == 0) {
        ${finish}
      }
    }`;
}

const JOIN_PARTS = /* wgsl */ `
var<workgroup> partialSums: array<f32, THREADS>;

fn joinParts(own: f32, parts: i32) -> f32 {
  var sum = own;
  partialSums[thread] = own;
  workgroupBarrier();
  for (var n = thread + 1; n % parts > 0 && n < THREADS && thread % parts == 0; n++) { sum += partialSums[n]; }
  return sum;
}`;

const UNKNOWNS = ['tables.firstUnknown[level]', 'tables.firstUnknown[level + 1]'] as const;

/**
 * A = L·D·Lᵀ, one level of the elimination tree at a time. The unknowns of a level do not depend on one another, and
 * every number is gathered in a fixed order, so the result does not depend on timing. `elements` holds L·D.
 */
export function ldlCode(withPiston: boolean, longLists: boolean): string {
  const eliminate: Gathering = {
    items: [`tables.firstElement[${UNKNOWNS[0]}]`, `tables.firstElement[${UNKNOWNS[1]}]`],
    terms: ['tables.firstUpdate[item]', 'tables.firstUpdate[item + 1]'],
    term: 'lower(tables.updateLeft[n]) * scratch.elements[tables.updateRight[n]]',
    finish: `keepElement(item, assemble(item)${when(withPiston, ' + pistonElement(item)')}, sum);`,
  };
  const forwards: Gathering = {
    items: UNKNOWNS,
    terms: ['tables.firstInRow[item]', 'tables.firstInRow[item + 1]'],
    term: 'scratch.elements[tables.rowElements[n]] * scratch.unknowns[tables.elementColumn[tables.rowElements[n]]]',
    finish: `let row = tables.unknownRow[item];
        scratch.unknowns[item] = (select(0, scratch.impulses[max(row, 0)], row >= 0) - sum) * scratch.inversePivots[item];`,
  };
  const backwards: Gathering = {
    items: UNKNOWNS,
    terms: ['tables.firstElement[item] + 1', 'tables.firstElement[item + 1]'],
    term: 'scratch.elements[n] * scratch.unknowns[tables.elementRow[n]]',
    finish: `scratch.unknowns[item] -= sum * scratch.inversePivots[item];
        if (tables.unknownRow[item] >= 0) { scratch.impulses[tables.unknownRow[item]] = scratch.unknowns[item]; }`,
  };
  return /* wgsl */ `
// A pivot below this part of its diagonal element is all rounding. Its unknown is left out.
const LOST_PIVOT = 1e-8;
${when(longLists, JOIN_PARTS)}

// An element of L.
fn lower(element: i32) -> f32 {
  return scratch.elements[element] * scratch.inversePivots[tables.elementColumn[element]];
}

fn keepElement(element: i32, original: f32, eliminated: f32) {
  let reduced = original - eliminated;
  let unknown = tables.elementColumn[element];
  scratch.elements[element] = reduced;
  if (unknown == tables.elementRow[element]) {
    scratch.inversePivots[unknown] = select(0, 1 / reduced, abs(reduced) > LOST_PIVOT * abs(original));
  }
}

fn factorise(block: i32) {
  for (var level = tables.firstLevel[block]; level < tables.firstLevel[block + 1]; level++) {
    storageBarrier();
    ${gather(eliminate, longLists)}
  }
}

fn solveDirectly(block: i32) {
  storageBarrier();
  for (var level = tables.firstLevel[block]; level < tables.firstLevel[block + 1]; level++) {
    ${gather(forwards, longLists)}
    storageBarrier();
  }
  for (var level = tables.firstLevel[block + 1] - 1; level >= tables.firstLevel[block]; level--) {
    ${gather(backwards, longLists)}
    storageBarrier();
  }
}`;
}
