/**
 * From the charges on the mesh to the potential, in five dispatches: transforms along c and b; along a, times the
 * influence function, and back; then back along b and c. The charges are real, so only the waves with m_c ≥ 0 are kept.
 * Every transform goes forwards: conjugating a spectrum once makes the later ones act as inverses.
 */
import { COULOMB } from '../../../math/constants.js';

/** Transforms two real lines as one complex line, and parts them by their symmetry. It leaves the charges zero. */
export const FROM_CHARGES: string = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  let share = lineRangeOf(group, lane);
  let n = axis.length;
  let unit = 1 / meshes[0].ticksPerCharge;
  for (var k = share.first; k < share.end; k += share.step) {
    let at = 2 * share.line * n + k;
    points[pointIndex(k, lane)] = unit * vec2f(vec2i(atomicExchange(&density[at], 0), atomicExchange(&density[at + n], 0)));
  }
  let side = transform(0, lane);
  let kept = n / 2 + 1;
  for (var m = share.first; m < min(share.end, kept); m += share.step) {
    let wave = points[side + pointIndex(m, lane)];
    let mirror = conjugate(points[side + pointIndex(select(n - m, 0, m == 0), lane)]);
    let at = 2 * share.line * kept + m;
    spectrum[at] = 0.5 * (wave + mirror);
    spectrum[at + kept] = 0.5 * conjugate((wave - mirror).yx);
  }
}`;

export const ALONG_B: string = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  let share = lineRangeOf(group, lane);
  let start = share.line + share.line / axis.stride * (axis.length - 1) * axis.stride;
  for (var k = share.first; k < share.end; k += share.step) {
    points[pointIndex(k, lane)] = spectrum[start + k * axis.stride];
  }
  let side = transform(0, lane);
  for (var k = share.first; k < share.end; k += share.step) {
    spectrum[start + k * axis.stride] = points[side + pointIndex(k, lane)];
  }
}`;

/** G(m) is worked out afresh at every step, so it follows the cell. The formulas are those of `reference.ts`. */
export const CONVOLVE: string = /* wgsl */ `
fn applyInfluence(thread: u32, lane: u32, share: LineRange, side: u32) {
  let grid = gridOf();
  let inverse = systems[0].inverse;
  let decay = PI * PI / (meshes[0].alpha * meshes[0].alpha);
  let b = min(share.line / (grid.z / 2 + 1), grid.y - 1);
  let c = share.line % (grid.z / 2 + 1);
  let scale = ${COULOMB / Math.PI} / systems[0].volume * waves[grid.x + b].z * waves[grid.x + grid.y + c].z;
  var total = 0f;
  var diagonal = vec3f();
  var beside = vec3f();
  for (var a = share.first; a < share.end; a += share.step) {
    let index = vec3u(a, b, c);
    let m = (vec3f(index) - select(vec3f(grid), vec3f(), 2 * index < grid)) * inverse;
    let isMean = all(index == vec3u());
    let m2 = select(dot(m, m), 1, isMean);
    let influence = select(scale * waves[a].z * preciseExp(-decay * m2) / m2, 0, isMean);
    let wave = points[side + pointIndex(a, lane)];
    points[side + pointIndex(a, lane)] = influence * conjugate(wave);
    // A wave with m_c > 0 also stands for its mirror image.
    let energy = select(1, 0.5, c == 0) * influence * dot(wave, wave);
    let stress = -2 * energy * (1 / m2 + decay) * m;
    total += energy;
    diagonal += energy + stress * m;
    beside += stress * m.yzx;
  }
  if (needsVirial()) { addSymmetricVirial(thread, diagonal, beside); }
  if (needsEnergies()) { addEnergy(thread, meshes[0].slot, total); }
}

fn main(thread: u32, group: u32, lane: u32) {
  let share = lineRangeOf(group, lane);
  for (var k = share.first; k < share.end; k += share.step) {
    points[pointIndex(k, lane)] = spectrum[share.line + k * axis.stride];
  }
  var side = transform(0, lane);
  applyInfluence(thread, lane, share, side);
  side = transform(side, lane);
  for (var k = share.first; k < share.end; k += share.step) {
    spectrum[share.line + k * axis.stride] = points[side + pointIndex(k, lane)];
  }
}`;

/** Joins the spectra of two lines as X + iY, so that they come out as the real and the imaginary part. */
export const TO_POTENTIAL: string = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  let share = lineRangeOf(group, lane);
  let n = axis.length;
  let kept = n / 2 + 1;
  for (var m = share.first; m < share.end; m += share.step) {
    let at = 2 * share.line * kept + min(m, n - m);
    let mirror = vec2f(1, select(-1f, 1f, m < kept));
    points[pointIndex(m, lane)] = spectrum[at] * mirror + conjugate(spectrum[at + kept] * mirror).yx;
  }
  let side = transform(0, lane);
  for (var k = share.first; k < share.end; k += share.step) {
    let at = 2 * share.line * n + k;
    let both = points[side + pointIndex(k, lane)];
    potential[at] = both.x;
    potential[at + n] = both.y;
  }
}`;
