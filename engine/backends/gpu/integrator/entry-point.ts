/** The `main` of a fused kernel: it loads the state, calls the substeps, stores it and adds to the global sums. */
import type { Plan } from '../../../core/plan.js';
import type { SubstepCall } from './fusion.js';
import { SUMS } from './state.js';
import { when } from './text.js';

/** A bit of `Status.faults`: the driver ended some loops early. */
export const LOOP_LIMIT_REACHED = 256;

/** A dispatch of more workgroups is rounded up to a rectangle, whose extra workgroups must do nothing. */
const MAX_GROUPS_PER_DIMENSION = 65535;

/** One of the integrator's three kinds of kernel. */
export interface KernelTemplate {
  readonly name: string;
  /** WGSL that defines `load`, `store` and the substeps. */
  code(plan: Plan): string;
  readonly groups: number;
  readonly threads: number;
  /**
   * A WGSL expression for the workgroup's block, which every substep takes as its first argument. Without it, each
   * thread has a small cluster.
   */
  readonly block?: string;
}

/** WGSL that adds up the threads' accumulators in a fixed order, and adds the totals to the global sums. */
function accumulatorCode(sums: readonly number[]): string {
  return /* wgsl */ `
var<workgroup> groupAccumulators: array<vec3f, ${sums.length} * THREADS>;

fn reduceAccumulators() {
  ${sums.map((sum, k) => `groupAccumulators[${k} * THREADS + thread] = accumulators[${sum}];`).join('\n  ')}
  workgroupBarrier();
  for (var k = thread; k < ${sums.length}; k += THREADS) {
    var sum = vec3f();
    for (var n = 0; n < THREADS; n++) { sum += groupAccumulators[k * THREADS + n]; }
    addToSum(array(${sums.join(', ')})[k], sum);
  }
}`;
}

const CHECK_LOOPS = /* wgsl */ `
// llvmpipe allows a thread 65535 loop iterations in total, and then silently ends each loop at once. This loop detects
// that. Its bound is read from a buffer so that the compiler cannot remove it.
fn checkLoops() {
  var iterations = 0u;
  while (iterations < 2 + settings.initialising) { iterations++; }
  if (iterations < 2) { raise(${LOOP_LIMIT_REACHED}); }
}`;

function callsCode(calls: readonly SubstepCall[], block: string | undefined): string {
  const statement = ({ name, argument, runsOnLoad }: SubstepCall, operand?: string): string => {
    const value = operand ?? (typeof argument === 'number' ? `${argument} * settings.timestep` : argument);
    const call = `${name}(${[block, value].filter((given) => given !== undefined).join(', ')});`;
    return runsOnLoad ? call : `if (stepping) { ${call} }`;
  };
  const statements = (first: number, end?: number): string =>
    calls
      .slice(first, end)
      .map((call) => statement(call))
      .join('\n  ');
  const [first, second] = calls.flatMap(({ name }, k) => (name === 'project' ? [k] : []));
  if (second === undefined) return statements(0);
  // Compilers inline every call, and the projection is most of a kernel, so two projections share one call in a loop.
  return /* wgsl */ `${statements(0, first)}
  for (var iteration = 0; iteration < 2; iteration++) {
    if (iteration == 1) { ${statements(first + 1, second)} }
    ${statement(calls[first], `select(${calls[first].argument}, ${calls[second].argument}, iteration == 1)`)}
  }
  ${statements(second + 1)}`;
}

export function entryPointCode(
  { groups, threads, block }: KernelTemplate,
  calls: readonly SubstepCall[],
  afterForces: boolean,
): string {
  const sums = [...new Set(calls.flatMap((call) => call.sums ?? []))].flatMap((name) => SUMS[name]);
  return /* wgsl */ `
const THREADS = ${threads};
${when(sums.length, accumulatorCode(sums))}
${when(block, CHECK_LOOPS)}

fn main(index: u32, group: u32, lane: u32) {
  ${when(block && groups > MAX_GROUPS_PER_DIMENSION, `if (group >= ${groups}) { return; }`)}
  let stepping = settings.initialising == 0;
  thread = i32(lane);
  currentStep = state.steps[${Number(afterForces)}];
  stepInProgress = ${afterForces ? 'currentStep' : 'stepsAfter(currentStep, u32(stepping))'};
  if (index == 0) { state.steps[${Number(!afterForces)}] = stepInProgress; }
  load(${block ?? 'i32(index)'});
  ${callsCode(calls, block)}
  store();
  ${when(sums.length, 'reduceAccumulators();')}
  ${when(block, 'checkLoops();')}
}`;
}
