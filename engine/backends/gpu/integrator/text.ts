/** Helpers for putting WGSL together. */

/** The text if the condition holds, and otherwise nothing. Leaving out unused code keeps compilation quick. */
export function when(condition: unknown, text: string): string {
  return condition ? text : '';
}

/**
 * A workgroup reduction: a WGSL function that combines one value from each thread, always in the same order, and gives
 * every thread the result.
 */
export function reduction(name: string, type: string, combine: (a: string, b: string) => string): string {
  return /* wgsl */ `
var<workgroup> ${name}Partials: array<${type}, THREADS>;

fn ${name}(value: ${type}) -> ${type} {
  var result = value;
  ${name}Partials[thread] = value;
  for (var count = THREADS; count > 1; count = (count + 15) / 16) {
    workgroupBarrier();
    let next = (count + 15) / 16;
    if (thread < next) {
      for (var n = thread + next; n < count; n += next) { result = ${combine('result', `${name}Partials[n]`)}; }
      ${name}Partials[thread] = result;
    }
  }
  return workgroupUniformLoad(&${name}Partials[0]);
}`;
}
