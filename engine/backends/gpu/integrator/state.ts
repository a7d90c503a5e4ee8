/** What a run keeps on the device besides its positions and its cell, and the WGSL that all the stages share. */

import { STRAIN_COUNT, shearsOf } from '../../../core/piston.js';
import { CHAIN_LENGTH, type Plan, type State } from '../../../core/plan.js';
import { volumeExponent } from '../../../integrators/splitting.js';
import { BOLTZMANN, KCAL_PER_MOL } from '../../../math/constants.js';
import { keyOf } from '../../../math/random.js';
import { factorial, polynomial } from '../../../runtime/gpu/math.wgsl.js';
import { TICKS } from '../../../runtime/gpu/wide.wgsl.js';
import { arrayFor, Struct } from './struct.js';

/** The sums over the whole system, as triples in `ledger.sums`. The accounts run on; the others are cleared when read. */
export const SUMS = {
  /** Heat and work. */
  accounts: [0],
  /** Σ m·v, then the kinetic energy. */
  moments: [1, 2],
  /** xx, yy, zz, then xy, yz, zx. */
  kineticTensor: [3, 4],
  innerVirial: [5, 6, 7],
} as const;
const SUM_COUNT = Object.values(SUMS).flat().length;

export type SumName = keyof typeof SUMS;

/** The two words of a step's number, the low one first. */
export function wordsOf(step: number): [number, number] {
  return [step >>> 0, Math.floor(step / TICKS) >>> 0];
}

/** Some numbers as `Wide` triples. Strains, heat and work take many small increments, which floats would round away. */
export function widen(values: ArrayLike<number>): Int32Array {
  const words = new Int32Array(6 * Math.ceil(values.length / 3));
  for (let n = 0; n < values.length; n++) {
    const ticks = Math.round(values[n] * TICKS);
    const [at, whole] = [2 * n - (n % 3), Math.floor(ticks / TICKS + 0.5)];
    [words[at], words[at + 3]] = [whole, ticks - whole * TICKS];
  }
  return words;
}

export function narrow(words: Float64Array, count: number): Float64Array {
  return new Float64Array(count).map((_, n) => words[2 * n - (n % 3)] + words[2 * n - (n % 3) + 3] / TICKS);
}

/** `ledger.failedAfter` while no step has failed. */
export const NEVER = 0xffffffff;

export function ledgerOf({ masses }: Plan): Struct {
  return new Struct('Ledger', {
    // The stages before the forces read the first and set the second, and those after them the other way round.
    steps: ['vec2u', 2],
    // The first failure: its step, counted from the last restore, and its atom + 1.
    failedAfter: 'atomic<u32>',
    culprit: 'atomic<u32>',
    sums: ['atomic<i32>', 6 * SUM_COUNT],
    chains: ['f32', 2 * CHAIN_LENGTH],
    strain: ['Wide', 2],
    strainRate: 'mat2x3f',
    // The virial of the centres.
    virial: 'mat3x3f',
    // F − 1 and F⁻¹ − 1, for the map F from the cell before the last drift to the one after it.
    expansion: 'mat3x3f',
    contraction: 'mat3x3f',
    // What the baths last asked for.
    meanVelocity: 'vec3f',
    growth: 'f32',
    pistonGrowth: 'f32',
    velocities: arrayFor('vec3f', masses.length),
  });
}

export const SETTINGS: Struct = new Struct('Settings', {
  reference: 'mat3x3f',
  shears: 'mat3x3f',
  // 1 for each strain that the piston has.
  freeStrains: 'mat2x3f',
  seed: 'vec2u',
  origin: 'vec2u',
  restoredStep: 'u32',
  // Set for the pass after a restore, which works out forces and matrices with the very code of a step.
  priming: 'u32',
  timestep: 'f32',
  kT: 'f32',
  kTRate: 'f32',
  pressure: 'f32',
  pressureRate: 'f32',
  tau: 'f32',
  pistonTau: 'f32',
  pistonMass: 'f32',
  atomFreedoms: 'f32',
  pistonFreedoms: 'f32',
  volumeExponent: 'f32',
  // 1/Σm where momentum is conserved, and 0 elsewhere.
  inverseTotalMass: 'f32',
});

export function packSettings(plan: Plan, { controls, step }: State, priming: boolean): ArrayBuffer {
  const { thermostat, barostat } = plan;
  return SETTINGS.pack({
    reference: barostat?.reference ?? [],
    shears: barostat ? shearsOf(barostat.reference) : [],
    freeStrains: new Float32Array(barostat ? STRAIN_COUNT[barostat.motion] : 0).fill(1),
    seed: keyOf(plan.seed).subarray(0, 2),
    origin: wordsOf(controls.origin),
    restoredStep: wordsOf(step)[0],
    priming: Number(priming),
    timestep: plan.timestep,
    kT: BOLTZMANN * controls.temperature,
    kTRate: BOLTZMANN * controls.temperatureRate,
    pressure: controls.pressure,
    pressureRate: controls.pressureRate,
    tau: thermostat?.tau ?? 0,
    pistonTau: barostat?.tau ?? thermostat?.tau ?? 0,
    pistonMass: barostat?.mass ?? 0,
    atomFreedoms: plan.degreesOfFreedom + (barostat && barostat.tau === undefined ? barostat.degreesOfFreedom : 0),
    pistonFreedoms: barostat?.degreesOfFreedom ?? 0,
    volumeExponent: volumeExponent(plan),
    inverseTotalMass: plan.conservesMomentum ? 1 / plan.masses.reduce((sum, mass) => sum + mass, 0) : 0,
  });
}

export const LEDGER: string = /* wgsl */ `
const KCAL_PER_MOL = ${KCAL_PER_MOL};
const ACCOUNTS = ${SUMS.accounts[0]};
const HEAT = 0;
const WORK = 1;
const MOMENTS = ${SUMS.moments[0]};
const KINETIC_TENSOR = ${SUMS.kineticTensor[0]};
const INNER_VIRIAL = ${SUMS.innerVirial[0]};

// This thread's place in its workgroup.
var<private> thread: i32;
// The step that the positions belong to, and the one that is under way.
var<private> now: vec2u;
var<private> underWay: vec2u;
// This thread's terms of the sums. They go to the ledger when the kernel ends.
var<private> tally: array<vec3f, ${SUM_COUNT}>;

fn stepsAfter(step: vec2u, more: u32) -> vec2u {
  return vec2u(step.x + more, step.y + u32(step.x + more < step.x));
}

// The time from the origin of the controls to a step.
fn elapsed(step: vec2u) -> f32 {
  let steps = narrow(minus(wideSteps(step), wideSteps(settings.origin))).x * TICKS;
  return steps * settings.timestep;
}

fn wideSteps(step: vec2u) -> Wide {
  return Wide(vec3i(bitcast<i32>(step.y + (step.x >> 31))), vec3i(bitcast<i32>(step.x)));
}

fn kT() -> f32 {
  return settings.kT + settings.kTRate * elapsed(now);
}

fn isFiniteNumber(x: f32) -> bool {
  return isBelow(vec3f(x), 1e38);
}

// exp(x) − 1, to full relative precision.
fn expMinusOne(x: f32) -> f32 {
  if (abs(x) > 0.35) { return preciseExp(x) - 1; }
  return x + x * x * ${polynomial('x', 6, (n) => 1 / factorial(n + 2))};
}

// The constraints of an atom's cluster, or with −1 those of the cell, did not converge. The earliest step counts.
fn fail(atom: i32) {
  let step = underWay.x - settings.restoredStep;
  if (step <= atomicMin(&ledger.failedAfter, step)) { atomicMax(&ledger.culprit, u32(atom + 1)); }
}

fn failedEarlier() -> bool {
  return atomicLoad(&ledger.failedAfter) < underWay.x - settings.restoredStep;
}

// Whether x is below the limit. If not, the system has blown up, and the host will say so.
fn checkRange(x: vec3f, limit: f32) -> bool {
  let fits = isBelow(x, limit);
  if (!fits) { raise(NOT_FINITE); }
  return fits;
}

// Integers add exactly, so the order in which the workgroups come makes no difference.
fn addToSum(sum: i32, terms: vec3f) {
  if (!checkRange(terms, 1e9)) { return; }
  let wide = widen(terms);
  for (var k = 0; k < 3; k++) {
    if (terms[k] == 0) { continue; }
    let before = atomicAdd(&ledger.sums[6 * sum + 3 + k], wide.fraction[k]);
    let whole = wide.whole[k] + carry(vec3i(before), wide.fraction)[k];
    checkRange(vec3f(f32(atomicAdd(&ledger.sums[6 * sum + k], whole))), 1.1e9);
  }
}

// Reads a sum and clears it. One thread does so.
fn takeSum(sum: i32) -> vec3f {
  var wide: Wide;
  for (var k = 0; k < 3; k++) {
    wide.whole[k] = atomicExchange(&ledger.sums[6 * sum + k], 0);
    wide.fraction[k] = atomicExchange(&ledger.sums[6 * sum + 3 + k], 0);
  }
  return narrow(wide);
}`;
