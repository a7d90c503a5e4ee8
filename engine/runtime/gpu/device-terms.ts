/**
 * Lists of terms, such as bonds or virtual sites, for a kernel with a thread for each term. The kernel's code depends
 * only on the formulas.
 */

import type { Terms } from '../../formulas/javascript.js';
import type { ComputeContext } from './compute-context.js';
import { formulaFunction } from './formula.js';
import type { DeviceBuffer, Wgsl } from './shader.js';

/** The words of one term: the index and the image of each atom, and then the parameters. */
const wordsOf = ({ size, formula }: Terms): number => 4 * size + formula.parameters;

function encode(list: Terms, parameters: Float64Array): Int32Array {
  const { size, count, atoms, images, formula } = list;
  const words = new Int32Array(count * wordsOf(list));
  const floats = new Float32Array(words.buffer);
  for (let t = 0, offset = 0; t < count; t++) {
    for (let n = size * t; n < size * (t + 1); n++) {
      words[offset++] = atoms[n];
      for (let k = 0; k < 3; k++) words[offset++] = images?.[3 * n + k] ?? 0;
    }
    for (let k = 0; k < formula.parameters; k++) floats[offset++] = parameters[formula.parameters * t + k];
  }
  return words;
}

/** WGSL for the vector from one atom of the thread's term to another. */
export const separationCode = (from: number, to: number): string =>
  from === to ? 'vec3f()' : `separation(atomOf(${from}), atomOf(${to}), imageOf(${to}) - imageOf(${from}))`;

const TERM_LIST: Wgsl = { code: 'struct TermList { firstThread: u32, count: u32, start: u32, table: u32, slot: u32 }' };

export class DeviceTerms<T extends Terms> {
  readonly threads: number;
  /** WGSL for `atomOf(k)`, `imageOf(k)` and `slot`, of the term that `evaluationCode` has found. */
  readonly wgsl: Wgsl;
  private readonly buffer: DeviceBuffer;
  private readonly starts: number[] = [];

  /** `slotOf` gives each list a number for the kernel's own use, such as the index of its energy. */
  constructor(
    private readonly compute: ComputeContext,
    private readonly lists: readonly T[],
    slotOf: (list: T) => number = () => 0,
  ) {
    const tables = new Map<Float64Array | undefined, number>();
    let [threads, length] = [0, 0];
    const descriptors = lists.flatMap((list) => {
      if (!tables.has(list.table)) {
        tables.set(list.table, length);
        length += list.table?.length ?? 0;
      }
      const entry = [threads, list.count, length, tables.get(list.table) as number, slotOf(list)];
      this.starts.push(length);
      threads += list.count;
      length += list.count * wordsOf(list);
      return entry;
    });
    const words = new Int32Array(length);
    for (const [table = [], start] of tables) new Float32Array(words.buffer).set(table, start);
    for (const [n, list] of lists.entries()) words.set(encode(list, list.parameters), this.starts[n]);
    this.threads = threads;
    this.buffer = compute.buffer('terms', 'array<i32>', words);
    this.wgsl = {
      uses: lists.map(({ formula }, n) => formulaFunction(`formula${n}`, formula)),
      reads: [this.buffer, compute.buffer('lists', 'array<TermList>', Uint32Array.from(descriptors), TERM_LIST)],
      code: /* wgsl */ `
var<private> termOffset: u32;
var<private> table: u32;
var<private> slot: u32;

fn atomOf(k: u32) -> u32 { return u32(terms[termOffset + 4 * k]); }
fn imageOf(k: u32) -> vec3i {
  return vec3i(terms[termOffset + 4 * k + 1], terms[termOffset + 4 * k + 2], terms[termOffset + 4 * k + 3]);
}
fn lookup(index: f32) -> f32 { return bitcast<f32>(terms[table + u32(index)]); }`,
    };
  }

  /**
   * WGSL that finds the term of `thread`, evaluates its formula as `result` and runs `statements`. Threads beyond the
   * last term return.
   */
  evaluationCode(points: (list: T) => string[], statements: (list: T) => string): string {
    const branches = this.lists.map((list, n) => {
      const { size, formula } = list;
      const parameters = Array.from(
        { length: formula.parameters },
        (_, k) => `bitcast<f32>(terms[termOffset + ${4 * size + k}])`,
      );
      return /* wgsl */ `if (thread - lists[${n}].firstThread < lists[${n}].count) {
    termOffset = lists[${n}].start + ${wordsOf(list)} * (thread - lists[${n}].firstThread);
    table = lists[${n}].table;
    slot = lists[${n}].slot;
    let points = array(${points(list).join(', ')});
    let result = formula${n}(points, array(${parameters.join(', ') || '0f'}), systems[0].cell);
    ${statements(list)}
  }`;
    });
    return `${branches.join(' else ')} else {\n    return;\n  }`;
  }

  setParameters(list: T, parameters: Float64Array): void {
    this.compute.write(this.buffer, encode(list, parameters), 4 * this.starts[this.lists.indexOf(list)]);
  }
}
