/** Helpers for putting WGSL together. */

/** Leaves out what a plan does not use, which keeps compiling quick. */
export function when(condition: unknown, text: string): string {
  return condition ? text : '';
}

/**
 * A WGSL function that combines one value from each thread of a workgroup, always in the same order, and gives every
 * thread the result.
 */
export function reduction(name: string, type: string, combine: (a: string, b: string) => string): string {
  return /* wgsl */ `
var<workgroup> ${name}Parts: array<${type}, THREADS>;

fn ${name}(own: ${type}) -> ${type} {
  var result = own;
  ${name}Parts[thread] = own;
  for (var count = THREADS; count > 1; count = (count + 15) / 16) {
    workgroupBarrier();
    let next = (count + 15) / 16;
    if (thread < next) {
      for (var n = thread + next; n < count; n += next) { result = ${combine('result', `${name}Parts[n]`)}; }
      ${name}Parts[thread] = result;
    }
  }
  return workgroupUniformLoad(&${name}Parts[0]);
}`;
}
