/** The entry point of a stage's kernel: it loads, makes the stage's calls, stores, and adds to the sums. */
import type { Plan } from '../../../core/plan.js';
import type { Call } from './schedule.js';
import { SUMS } from './state.js';
import { when } from './text.js';

/** A bit of `Status.faults`: the driver ended some loops early. */
export const LOOPS_CUT_SHORT = 256;

/** A dispatch of more workgroups is rounded up to a rectangle. */
const MOST_GROUPS_IN_A_ROW = 65535;

/** One kind of kernel. Its code defines `load`, `store` and the functions that stages call. */
export interface Worker {
  readonly name: string;
  /** For as much of the plan as a stage needs. */
  code(plan: Plan): string;
  readonly groups: number;
  readonly threads: number;
  /** The block of a workgroup, in WGSL, which calls then take first. Without it, each thread has a small cluster. */
  readonly block?: string;
}

function sumCode(sums: readonly number[]): string {
  return /* wgsl */ `
var<workgroup> tallies: array<vec3f, ${sums.length} * THREADS>;

fn addTallies() {
  ${sums.map((sum, k) => `tallies[${k} * THREADS + thread] = tally[${sum}];`).join('\n  ')}
  workgroupBarrier();
  for (var k = thread; k < ${sums.length}; k += THREADS) {
    var sum = vec3f();
    for (var n = 0; n < THREADS; n++) { sum += tallies[k * THREADS + n]; }
    addToSum(array(${sums.join(', ')})[k], sum);
  }
}`;
}

const CHECK_LOOPS = /* wgsl */ `
// llvmpipe allows a thread 65535 turns of all its loops together, and after that silently ends each loop at once.
fn checkLoops() {
  var turns = 0u;
  while (turns < 2 + settings.priming) { turns++; }
  if (turns < 2) { raise(${LOOPS_CUT_SHORT}); }
}`;

function callsCode(calls: readonly Call[], block: string | undefined): string {
  const statement = ({ name, argument, primes }: Call, operand?: string): string => {
    const own = operand ?? (typeof argument === 'number' ? `${argument} * settings.timestep` : argument);
    const call = `${name}(${[block, own].filter((given) => given !== undefined).join(', ')});`;
    return primes ? call : `if (stepping) { ${call} }`;
  };
  const statements = (first: number, end?: number): string =>
    calls
      .slice(first, end)
      .map((call) => statement(call))
      .join('\n  ');
  const [first, second] = calls.flatMap(({ name }, k) => (name === 'project' ? [k] : []));
  if (second === undefined) return statements(0);
  // Compilers inline every call, and a projection is most of a kernel. So two of them share one call, in a loop.
  return /* wgsl */ `${statements(0, first)}
  for (var turn = 0; turn < 2; turn++) {
    if (turn == 1) { ${statements(first + 1, second)} }
    ${statement(calls[first], `select(${calls[first].argument}, ${calls[second].argument}, turn == 1)`)}
  }
  ${statements(second + 1)}`;
}

export function stageCode({ groups, threads, block }: Worker, calls: readonly Call[], afterForces: boolean): string {
  const sums = [...new Set(calls.flatMap((call) => call.sums ?? []))].flatMap((name) => SUMS[name]);
  return /* wgsl */ `
const THREADS = ${threads};
${when(sums.length, sumCode(sums))}
${when(block, CHECK_LOOPS)}

fn main(index: u32, group: u32, lane: u32) {
  ${when(block && groups > MOST_GROUPS_IN_A_ROW, `if (group >= ${groups}) { return; }`)}
  let stepping = settings.priming == 0;
  thread = i32(lane);
  now = ledger.steps[${Number(afterForces)}];
  underWay = ${afterForces ? 'now' : 'stepsAfter(now, u32(stepping))'};
  if (index == 0) { ledger.steps[${Number(!afterForces)}] = underWay; }
  load(${block ?? 'i32(index)'});
  ${callsCode(calls, block)}
  store();
  ${when(sums.length, 'addTallies();')}
  ${when(block, 'checkLoops();')}
}`;
}
