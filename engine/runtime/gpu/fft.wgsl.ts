/**
 * Fourier transforms of lines held in workgroup memory, by Stockham's self-sorting algorithm, for lengths with no prime
 * factor above 5. A workgroup transforms several lines at once. They are interleaved, and each thread serves one.
 */
import { literal } from './math.wgsl.js';
import type { Wgsl } from './shader.js';

/** Two copies of this many complex numbers fill the 16 KiB of workgroup memory that every adapter has. */
export const MAX_LINE_LENGTH = 1024;
const DEFAULT_POINTS = 512;
const RADICES = [4, 2, 3, 5];

/** For lines of a given length: the points that a workgroup holds, and the number of lines, which is a power of two. */
export function linesPerGroup(length: number, workgroupSize: number): { points: number; lines: number } {
  const points = length > DEFAULT_POINTS ? MAX_LINE_LENGTH : DEFAULT_POINTS;
  return { points, lines: Math.min(2 ** Math.floor(Math.log2(points / length)), workgroupSize) };
}

/** WGSL for v·exp(−2πi·turns). */
function twiddleCode(v: string, turns: number): string {
  const quarters = (4 * turns) % 4;
  if (Number.isInteger(quarters)) return [v, `vec2f(${v}.y, -${v}.x)`, `-${v}`, `vec2f(-${v}.y, ${v}.x)`][quarters];
  return `times(${v}, vec2f(${literal(Math.cos(2 * Math.PI * turns))}, ${literal(-Math.sin(2 * Math.PI * turns))}))`;
}

/** The butterfly stages of one radix. Each combines `radix` transforms of `done` points into one. */
function radixStages(radix: number): string {
  const inputs = Array.from({ length: radix }, (_, r) => r);
  const load = (r: number): string => {
    const value = `points[side + t + ${r} * butterflies]`;
    return `let v${r} = ${r === 0 ? value : `times(${value}, waves[axis.waves + ${r} * k * rest].xy)`};`;
  };
  const store = (q: number): string =>
    `points[to + ${q} * span] = ${inputs.map((r) => twiddleCode(`v${r}`, (q * r) / radix)).join(' + ')};`;
  return /* wgsl */ `
  while (rest % ${radix} == 0) {
    rest /= ${radix}u;
    let butterflies = (axis.length << axis.shift) / ${radix};
    let span = done << axis.shift;
    for (var t = lane; t < butterflies; t += WORKGROUP_SIZE) {
      // Dividing as floats is exact for numbers this small, and much quicker.
      let block = u32((f32(t) + 0.5) / f32(span)) * span;
      let k = (t - block) >> axis.shift;
      let to = (POINTS - side) + t + ${radix - 1} * block;
      ${inputs.map(load).join('\n      ')}
      ${inputs.map(store).join('\n      ')}
    }
    done *= ${radix}u;
    side = POINTS - side;
    workgroupBarrier();
  }`;
}

/** The WGSL type of the uniform `axis`. */
export const AXIS: Wgsl = {
  code: /* wgsl */ `
// There are \`lines\` lines of \`length\` points, 2^\`shift\` to a workgroup. In the mesh their points are \`stride\`
// apart. The twiddle factors exp(−2πi·k/length) are in the buffer \`waves\`, from the index \`waves\` on.
struct Axis { length: u32, lines: u32, shift: u32, stride: u32, waves: u32 }`,
};

/** WGSL for `transform` and `lineRangeOf`. The kernel must bind `axis` and `waves`. */
export function lineTransform(points: number): Wgsl {
  return {
    code: /* wgsl */ `
const POINTS = ${points}u;
// A double buffer: each stage reads one side and writes the other.
var<workgroup> points: array<vec2f, 2 * POINTS>;

// A thread loads and stores every \`step\`th point of its line, from \`first\` up to \`end\`.
struct LineRange { line: u32, first: u32, step: u32, end: u32 }

fn lineRangeOf(group: u32, lane: u32) -> LineRange {
  let line = (group << axis.shift) + pointIndex(0, lane);
  return LineRange(line, lane >> axis.shift, WORKGROUP_SIZE >> axis.shift, select(0, axis.length, line < axis.lines));
}

// The index of point k of a thread's line, within a side.
fn pointIndex(k: u32, lane: u32) -> u32 { return (k << axis.shift) + (lane & ((1u << axis.shift) - 1)); }

fn times(a: vec2f, b: vec2f) -> vec2f { return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x); }
fn conjugate(a: vec2f) -> vec2f { return vec2f(a.x, -a.y); }

// Xₘ = Σ xₖ·exp(−2πi·km/length), of the lines on one side. Returns the side that holds the result.
fn transform(start: u32, lane: u32) -> u32 {
  var side = start;
  var done = 1u;
  var rest = axis.length;
  workgroupBarrier();
  ${RADICES.map(radixStages).join('')}
  return side;
}`,
  };
}
