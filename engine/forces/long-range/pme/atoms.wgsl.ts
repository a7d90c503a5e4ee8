/**
 * PME charge spreading and force gathering. The outer loops read their length from a buffer, because a compiler that
 * unrolls all three takes seconds.
 */
import { COULOMB } from '../../../math/constants.js';
import { factorial, polynomial } from '../../../runtime/gpu/math.wgsl.js';
import type { Wgsl } from '../../../runtime/gpu/shader.js';

const upTo = (count: number): number[] => Array.from({ length: count }, (_, k) => k);

/**
 * WGSL for the B-spline weights and their derivatives: the recurrence of splines.ts, unrolled for one order and
 * vectorised over the three axes.
 */
export function bSplines(order: number): Wgsl {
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
  const derivatives = upTo(order).map((k) => `${weight(order - 1, k - 1)} - ${weight(order - 1, k)}`);
  return {
    code: /* wgsl */ `
const ORDER = ${order}u;
struct Spline { origin: vec3u, weights: array<vec3f, ORDER>, derivatives: array<vec3f, ORDER> }

fn splineOf(i: u32, grid: vec3u) -> Spline {
  // The high word of fraction × grid is the mesh point, and the low word is the offset from it. Both are exact.
  let s = vec3u(positions[i].fraction);
  let origin = ((s >> vec3u(16)) * grid + (((s & vec3u(0xffff)) * grid) >> vec3u(16))) >> vec3u(16);
  let x = vec3f((s * grid) >> vec3u(8)) * (256 / FIXED_SCALE);
  let m1_0 = vec3f(1);
  ${recurrence.join('\n  ')}
  return Spline(origin, array(${weights.join(', ')}), array(${derivatives.join(', ')}));
}

fn wrapIndex(point: u32, size: u32) -> u32 { return select(point, point - size, point >= size); }`,
  };
}

/** Charge spreading, with ORDER threads for each atom, so that adjacent threads add to adjacent mesh points. */
export const SPREAD: string = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  let i = thread / ORDER;
  if (i >= atomCount() || charges[i] == 0) { return; }
  let grid = gridSize();
  let order = pmeSettings[0].order;
  var spline = splineOf(i, grid);
  let c = wrapIndex(spline.origin.z + thread % ORDER, grid.z);
  let weightedCharge = charges[i] * pmeSettings[0].chargeScale * spline.weights[thread % ORDER].z;
  var largest = 0;
  for (var a = 0u; a < order; a++) {
    let plane = wrapIndex(spline.origin.x + a, grid.x) * grid.y;
    for (var b = 0u; b < order; b++) {
      let index = (plane + wrapIndex(spline.origin.y + b, grid.y)) * grid.z + c;
      let contribution = i32(round(weightedCharge * spline.weights[a].x * spline.weights[b].y));
      largest = max(largest, abs(atomicAdd(&density[index], contribution)));
    }
  }
  if (largest > (1 << 30)) { raise(FORCE_OVERFLOW); }
}`;

/** Taylor series: g(x) = erf(x)/x = (2/√π)·Σ tₙx²ⁿ/(2n + 1) and −g′(x)/x = (2/√π)·Σ 2tₙx²ⁿ/(2n + 3). This is tₙ. */
const seriesTerm = (n: number): number => (-1) ** n / factorial(n);

/**
 * Force gathering, and the exclusion correction, which subtracts the reciprocal-space interaction of excluded pairs.
 * reference-exclusions.ts has its formulas.
 */
export const GATHER: string = /* wgsl */ `
fn meshForce(i: u32) -> vec3f {
  let grid = gridSize();
  let order = pmeSettings[0].order;
  var spline = splineOf(i, grid);
  var gradient = vec3f();
  for (var a = 0u; a < order; a++) {
    let plane = wrapIndex(spline.origin.x + a, grid.x) * grid.y;
    for (var b = 0u; b < order; b++) {
      let row = (plane + wrapIndex(spline.origin.y + b, grid.y)) * grid.z;
      var sumAlongC = vec2f();
      for (var c = 0u; c < ORDER; c++) {
        sumAlongC += potential[row + wrapIndex(spline.origin.z + c, grid.z)] * vec2f(spline.weights[c].z, spline.derivatives[c].z);
      }
      let weight = vec2f(spline.weights[a].x, spline.weights[b].y);
      gradient += sumAlongC.xxy * vec3f(spline.derivatives[a].x * weight.y, weight.x * spline.derivatives[b].y, weight.x * weight.y);
    }
  }
  return -charges[i] * (gradient * vec3f(grid)) * systems[0].inverse;
}

// g(x) = erf(x)/x and −g′(x)/x, from x². For small x the closed forms lose precision, so a series is used.
fn erfOverX(x2: f32) -> vec2f {
  if (x2 < 1) {
    return TWO_OVER_ROOT_PI * vec2f(
      ${polynomial('x2', 11, (n) => seriesTerm(n) / (2 * n + 1))},
      ${polynomial('x2', 11, (n) => (2 * seriesTerm(n)) / (2 * n + 3))});
  }
  let gaussian = preciseExp(-x2);
  let g = (1 - gaussian * scaledErfc(sqrt(x2))) / sqrt(x2);
  return vec2f(g, (g - TWO_OVER_ROOT_PI * gaussian) / x2);
}

fn main(i: u32, group: u32, lane: u32) {
  if (i >= atomCount() || charges[i] == 0) { return; }
  let alpha = pmeSettings[0].alpha;
  var force = meshForce(i);
  var energy = 0f;
  var diagonal = vec3f();
  var offDiagonal = vec3f();
  let header = exclusions[i];
  for (var k = header.x; k < header.y; k++) {
    let entry = exclusions[k];
    let d = separation(i, u32(entry.x), entry.yzw);
    let pair = -${COULOMB} * alpha * (charges[i] * charges[entry.x]) * erfOverX(alpha * alpha * dot(d, d));
    let pairForce = pair.y * alpha * alpha * d;
    force -= pairForce;
    energy += pair.x;
    diagonal += pairForce * d;
    offDiagonal += pairForce * d.yzx;
  }
  addForce(i, force);
  if (needsVirial()) { addSymmetricVirial(i, 0.5 * diagonal, 0.5 * offDiagonal); }
  if (needsEnergies()) { addEnergy(i, pmeSettings[0].slot, 0.5 * energy); }
}`;
