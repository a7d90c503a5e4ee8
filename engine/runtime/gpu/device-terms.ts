/** Lists of terms on the device, for a kernel with a thread for each term. Its code depends only on the formulas. */

import type { Terms } from '../../formulas/javascript.js';
import { formulaFunction } from './formula.js';
import type { DeviceBuffer, Wgsl } from './shader.js';
import type { Workspace } from './workspace.js';

/** The words of one term: an atom and its image for each member, and then the parameters. */
const wordsOf = ({ size, formula }: Terms): number => 4 * size + formula.parameters;

function encode(list: Terms, parameters: Float64Array): Int32Array {
  const { size, count, atoms, images, formula } = list;
  const words = new Int32Array(count * wordsOf(list));
  const floats = new Float32Array(words.buffer);
  for (let t = 0, at = 0; t < count; t++) {
    for (let member = size * t; member < size * (t + 1); member++) {
      words[at++] = atoms[member];
      for (let k = 0; k < 3; k++) words[at++] = images?.[3 * member + k] ?? 0;
    }
    for (let k = 0; k < formula.parameters; k++) floats[at++] = parameters[formula.parameters * t + k];
  }
  return words;
}

/** WGSL for the vector from one member of the present term to another. */
export const between = (from: number, to: number): string =>
  from === to ? 'vec3f()' : `separation(atomOf(${from}), atomOf(${to}), imageOf(${to}) - imageOf(${from}))`;

const LIST: Wgsl = { code: 'struct List { firstThread: u32, count: u32, start: u32, table: u32, slot: u32 }' };

export class DeviceTerms<T extends Terms> {
  readonly threads: number;
  /** For `atomOf(member)`, `imageOf(member)` and `slot`, of the term that `choose` has found. */
  readonly wgsl: Wgsl;
  private readonly buffer: DeviceBuffer;
  private readonly starts: number[] = [];

  /** A list's slot is any number that the kernel needs of it. */
  constructor(
    private readonly workspace: Workspace,
    private readonly lists: readonly T[],
    slotOf: (list: T) => number = () => 0,
  ) {
    const tables = new Map<Float64Array | undefined, number>();
    let [threads, length] = [0, 0];
    const directory = lists.flatMap((list) => {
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
    this.buffer = workspace.buffer('terms', 'array<i32>', words);
    this.wgsl = {
      uses: lists.map(({ formula }, n) => formulaFunction(`formula${n}`, formula)),
      reads: [this.buffer, workspace.buffer('lists', 'array<List>', Uint32Array.from(directory), LIST)],
      code: /* wgsl */ `
var<private> at: u32;
var<private> table: u32;
var<private> slot: u32;

fn atomOf(member: u32) -> u32 { return u32(terms[at + 4 * member]); }
fn imageOf(member: u32) -> vec3i { return vec3i(terms[at + 4 * member + 1], terms[at + 4 * member + 2], terms[at + 4 * member + 3]); }
fn lookup(index: f32) -> f32 { return bitcast<f32>(terms[table + u32(index)]); }`,
    };
  }

  /**
   * WGSL that finds the term of `thread`, and works out its formula as `result` for the statements that follow.
   * Threads beyond the last term return.
   */
  choose(points: (list: T) => string[], statements: (list: T) => string): string {
    const branches = this.lists.map((list, n) => {
      const { size, formula } = list;
      const parameters = Array.from(
        { length: formula.parameters },
        (_, k) => `bitcast<f32>(terms[at + ${4 * size + k}])`,
      );
      return /* wgsl */ `if (thread - lists[${n}].firstThread < lists[${n}].count) {
    at = lists[${n}].start + ${wordsOf(list)} * (thread - lists[${n}].firstThread);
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
    this.workspace.write(this.buffer, encode(list, parameters), 4 * this.starts[this.lists.indexOf(list)]);
  }
}
