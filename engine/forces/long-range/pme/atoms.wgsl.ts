/**
 * Between the atoms and the mesh: spreading the charges, and gathering the forces. The outer loops read their length from
 * a buffer, because a compiler that unrolls all three takes seconds.
 */
import { COULOMB } from '../../../math/constants.js';
import { factorial, polynomial } from '../../../runtime/gpu/math.wgsl.js';
import type { Wgsl } from '../../../runtime/gpu/shader.js';

const upTo = (count: number): number[] => Array.from({ length: count }, (_, k) => k);

/** The recurrence of `splineWeights`, written out for one order and for the three axes at once. */
export function splines(order: number): Wgsl {
  const weight = (n: number, k: number): string => (k < 0 || k >= n ? 'vec3f()' : `m${n}_${k}`);
  const recurrence = upTo(order - 1).flatMap((level) => {
    const n = level + 2;
    return upTo(n).map(
      (k) =>
        `let ${weight(n, k)} = ((x + ${n - 1 - k}) * ${weight(n - 1, k - 1)} + (${k + 1} - x) * ${weight(n - 1, k)})` +
        ` * (1.0 / ${n - 1});`,
    );
  });
  const weights = upTo(order).map((k) => weight(order, k));
  const slopes = upTo(order).map((k) => `${weight(order - 1, k - 1)} - ${weight(order - 1, k)}`);
  return {
    code: /* wgsl */ `
const ORDER = ${order}u;
struct Spline { corner: vec3u, weights: array<vec3f, ORDER>, slopes: array<vec3f, ORDER> }

fn splineOf(i: u32, grid: vec3u) -> Spline {
  // The high word of fraction × grid is the mesh point, and the low word is the rest. Both are exact.
  let s = vec3u(positions[i].fraction);
  let corner = ((s >> vec3u(16)) * grid + (((s & vec3u(0xffff)) * grid) >> vec3u(16))) >> vec3u(16);
  let x = vec3f((s * grid) >> vec3u(8)) * (256 / FIXED_SCALE);
  let m1_0 = vec3f(1);
  ${recurrence.join('\n  ')}
  return Spline(corner, array(${weights.join(', ')}), array(${slopes.join(', ')}));
}

fn wrapped(point: u32, size: u32) -> u32 { return select(point, point - size, point >= size); }`,
  };
}

/** ORDER threads for each atom, so that threads side by side add to points side by side. */
export const SPREAD: string = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  let i = thread / ORDER;
  if (i >= atomCount() || charges[i] == 0) { return; }
  let grid = gridOf();
  let order = meshes[0].order;
  var spline = splineOf(i, grid);
  let c = wrapped(spline.corner.z + thread % ORDER, grid.z);
  let share = charges[i] * meshes[0].ticksPerCharge * spline.weights[thread % ORDER].z;
  var largest = 0;
  for (var a = 0u; a < order; a++) {
    let plane = wrapped(spline.corner.x + a, grid.x) * grid.y;
    for (var b = 0u; b < order; b++) {
      let at = (plane + wrapped(spline.corner.y + b, grid.y)) * grid.z + c;
      let ticks = i32(round(share * spline.weights[a].x * spline.weights[b].y));
      largest = max(largest, abs(atomicAdd(&density[at], ticks)));
    }
  }
  if (largest > (1 << 30)) { raise(FORCE_OVERFLOW); }
}`;

/** The series of erf(x)/x in x² is Σ term(n)/(2n + 1), and that of its fall is Σ 2·term(n)/(2n + 3), times 2/√π. */
const term = (n: number): number => (-1) ** n / factorial(n);

/** It also takes back what the mesh gives to excluded pairs, by the formulas of `reference-exclusions.ts`. */
export const GATHER: string = /* wgsl */ `
fn meshForce(i: u32) -> vec3f {
  let grid = gridOf();
  let order = meshes[0].order;
  var spline = splineOf(i, grid);
  var gradient = vec3f();
  for (var a = 0u; a < order; a++) {
    let plane = wrapped(spline.corner.x + a, grid.x) * grid.y;
    for (var b = 0u; b < order; b++) {
      let row = (plane + wrapped(spline.corner.y + b, grid.y)) * grid.z;
      var along = vec2f();
      for (var c = 0u; c < ORDER; c++) {
        along += potential[row + wrapped(spline.corner.z + c, grid.z)] * vec2f(spline.weights[c].z, spline.slopes[c].z);
      }
      let weight = vec2f(spline.weights[a].x, spline.weights[b].y);
      gradient += along.xxy * vec3f(spline.slopes[a].x * weight.y, weight.x * spline.slopes[b].y, weight.x * weight.y);
    }
  }
  return -charges[i] * (gradient * vec3f(grid)) * systems[0].inverse;
}

// g(x) = erf(x)/x, and its fall −g′(x)/x. The closed forms cancel for small x.
fn smeared(x2: f32) -> vec2f {
  if (x2 < 1) {
    return TWO_OVER_ROOT_PI * vec2f(
      ${polynomial('x2', 11, (n) => term(n) / (2 * n + 1))},
      ${polynomial('x2', 11, (n) => (2 * term(n)) / (2 * n + 3))});
  }
  let gaussian = preciseExp(-x2);
  let g = (1 - gaussian * scaledErfc(sqrt(x2))) / sqrt(x2);
  return vec2f(g, (g - TWO_OVER_ROOT_PI * gaussian) / x2);
}

fn main(i: u32, group: u32, lane: u32) {
  if (i >= atomCount() || charges[i] == 0) { return; }
  let alpha = meshes[0].alpha;
  var force = meshForce(i);
  var energy = 0f;
  var diagonal = vec3f();
  var beside = vec3f();
  let header = exclusions[i];
  for (var k = header.x; k < header.y; k++) {
    let entry = exclusions[k];
    let d = separation(i, u32(entry.x), entry.yzw);
    let pair = -${COULOMB} * alpha * (charges[i] * charges[entry.x]) * smeared(alpha * alpha * dot(d, d));
    let push = pair.y * alpha * alpha * d;
    force -= push;
    energy += pair.x;
    diagonal += push * d;
    beside += push * d.yzx;
  }
  addForce(i, force);
  if (needsVirial()) { addSymmetricVirial(i, 0.5 * diagonal, 0.5 * beside); }
  if (needsEnergies()) { addEnergy(i, meshes[0].slot, 0.5 * energy); }
}`;
