/**
 * The sums that the force kernels add to. They are 64-bit fixed point, so the order of the threads does not matter and
 * a run repeats bit for bit. They resolve 6e-8 kcal/mol (or kcal/mol/Å), and a term above 7e10 is a fault.
 */
import type { Need } from '../../core/force-provider.js';
import type { DeviceAtoms } from './atoms.js';
import type { ComputeContext, Kernel, KernelSource } from './compute-context.js';
import { FIXED_POINT, FIXED_SCALE } from './fixed-point.wgsl.js';
import { MATH } from './math.wgsl.js';
import type { DeviceBuffer, Wgsl } from './shader.js';

/** What one whole of a `Fixed64` sum stands for. */
const UNIT = 256;
export const LARGEST_TERM: number = 2 ** 36;
const NEEDS: Need[] = ['forces', 'virial', 'energies'];

/** The halves of the fractions are added apart, so that nothing overflows. Large terms go by themselves. */
const BY_SUBGROUP = /* wgsl */ `
  if (subgroupAny(any(abs(fixed.whole) > vec3i(1 << 20)))) {
    addFixed64(triple, fixed);
    return;
  }
  let high = subgroupAdd(fixed.fraction >> vec3u(16));
  let low = subgroupAdd(fixed.fraction & vec3i(0xffff));
  let whole = subgroupAdd(fixed.whole) + ((high + 0x8000) >> vec3u(16));
  if (subgroupElect()) { addFixed64(triple, plus(Fixed64(whole, high << vec3u(16)), Fixed64(vec3i(), low))); }`;

/** Beside `Sums.adding`: `takeForce` reads the force on an atom, and leaves zero in its place. */
export const TAKING: Wgsl = {
  code: /* wgsl */ `
fn takeWords(at: u32) -> vec3i {
  return vec3i(atomicExchange(&sums[at], 0), atomicExchange(&sums[at + 1], 0), atomicExchange(&sums[at + 2], 0));
}

fn take(triple: u32) -> Fixed64 { return Fixed64(takeWords(6 * triple + 3), takeWords(6 * triple)); }

fn takeForce(atom: u32) -> vec3f { return toFloat(take(atom)) * ${UNIT}; }`,
};

/** Adds dispatches to a pass. */
export type Stage = (pass: GPUComputePassEncoder, need: Need) => void;

export class Sums {
  /** WGSL for `addForce`, `addVirial`, `addEnergy` and their parts. It writes `sums` and `status`. */
  readonly adding: Wgsl;
  /** The total of each energy, after `finish`. */
  readonly energies: DeviceBuffer;
  private readonly sums: DeviceBuffer;
  /** Where things are in `sums`, and how much the step needs. */
  private readonly layouts: DeviceBuffer[];

  /**
   * `sums` holds triples: each atom's force, and then several stripes, each with the virial's three rows and the
   * energies. Threads take turns among the stripes, so that they do not all queue for one address.
   */
  constructor(
    private readonly compute: ComputeContext,
    private readonly atoms: DeviceAtoms,
    private readonly termCount: number,
  ) {
    const stripes = Math.min(2 ** Math.floor(Math.log2(1 + atoms.count / 64)), 256);
    const rows = 3 + termCount;
    this.sums = compute.buffer('sums', 'array<atomic<i32>>', 24 * (atoms.count + stripes * rows));
    this.energies = compute.buffer('energies', 'array<vec2i>', 8 * termCount);
    this.layouts = NEEDS.map((_, need) =>
      compute.uniform('tally', 'Tally', Uint32Array.of(atoms.count, stripes, rows, need), {
        code: /* wgsl */ `
struct Tally { atoms: u32, stripes: u32, rows: u32, need: u32 }
fn needsVirial() -> bool { return tally.need >= ${NEEDS.indexOf('virial')}; }
fn needsEnergies() -> bool { return tally.need >= ${NEEDS.indexOf('energies')}; }
fn stripeOf(thread: u32) -> u32 { return tally.atoms + (thread & (tally.stripes - 1)) * tally.rows; }`,
      }),
    );
    this.adding = {
      uses: [FIXED_POINT, MATH, atoms.faults],
      writes: [this.sums],
      code: /* wgsl */ `
fn addWords(at: u32, whole: i32, fraction: i32) {
  var wholes = whole;
  if (fraction != 0) { wholes += carry(vec3i(atomicAdd(&sums[at], fraction)), vec3i(fraction)).x; }
  if (wholes != 0 && abs(atomicAdd(&sums[at + 3], wholes)) > (1 << 30)) { raise(FORCE_OVERFLOW); }
}

fn fixedPoint(term: vec3f) -> Fixed64 {
  if (!isBelow(term, ${LARGEST_TERM})) { raise(FORCE_OVERFLOW); }
  return toFixed64(term * (1.0 / ${UNIT}));
}

fn addFixed64(triple: u32, fixed: Fixed64) {
  addWords(6 * triple, fixed.whole.x, fixed.fraction.x);
  addWords(6 * triple + 1, fixed.whole.y, fixed.fraction.y);
  addWords(6 * triple + 2, fixed.whole.z, fixed.fraction.z);
}

// Adds a term of a total, of which any stripe will do.
fn addToTotal(triple: u32, fixed: Fixed64) {
  ${compute.tuning.subgroups ? BY_SUBGROUP : 'addFixed64(triple, fixed);'}
}

fn addForce(atom: u32, force: vec3f) { addFixed64(atom, fixedPoint(force)); }

fn addVirial(thread: u32, virial: mat3x3f) {
  for (var row = 0u; row < 3; row++) { addToTotal(stripeOf(thread) + row, fixedPoint(virial[row])); }
}

// A symmetric virial: xx, yy, zz on the diagonal, and xy, yz, zx beside it.
fn addSymmetricVirial(thread: u32, diagonal: vec3f, beside: vec3f) {
  addVirial(thread, mat3x3f(
    diagonal.x, beside.x, beside.z,
    beside.x, diagonal.y, beside.y,
    beside.z, beside.y, diagonal.z));
}

fn addEnergy(thread: u32, slot: u32, energy: f32) {
  let term = fixedPoint(vec3f(energy));
  addWords(6 * (stripeOf(thread) + 3 + slot), term.whole.x, term.fraction.x);
}`,
    };
  }

  /**
   * A kernel that can ask `needsVirial()` and `needsEnergies()`. One compiled shader serves every need, because a
   * compiler might round the forces differently in each of three.
   */
  stage(source: KernelSource): Stage {
    const kernels: Kernel[] = this.layouts.map((layout) =>
      this.compute.kernel({ ...source, reads: [...(source.reads ?? []), layout] }),
    );
    return (pass, need) => kernels[NEEDS.indexOf(need)](pass);
  }

  /**
   * The last stage. It moves the sums to `forces`, the system's virial and `energies`, and leaves them zero.
   * `virial` over the volume is added to each diagonal entry of the virial.
   */
  finish(virial: number): Stage {
    const { atoms, compute } = this;
    return this.stage({
      name: 'finish forces',
      threads: atoms.count + 3 + this.termCount,
      uses: [this.adding, TAKING],
      reads: [compute.settings('constants', { f32: { virial } })],
      writes: [atoms.forces, atoms.systems, this.energies],
      code: /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  if (thread < tally.atoms) {
    forces[thread] = takeForce(thread);
    return;
  }
  let row = thread - tally.atoms;
  if (row >= tally.rows || !select(needsEnergies(), needsVirial(), row < 3)) { return; }
  var total = Fixed64();
  for (var stripe = 0u; stripe < tally.stripes; stripe++) {
    total = plus(total, take(stripeOf(stripe) + row));
    if (any(abs(total.whole) > vec3i(1 << 29))) { raise(FORCE_OVERFLOW); }
  }
  if (row < 3) {
    let diagonal = vec3f(vec3u(row) == vec3u(0, 1, 2));
    systems[0].virial[row] = toFloat(total) * ${UNIT} + diagonal * (constants[0].virial / systems[0].volume);
  } else {
    energies[row - 3] = vec2i(total.whole.x, total.fraction.x);
  }
}`,
    });
  }

  decodeEnergies(bytes: ArrayBuffer): Float64Array {
    const words = new Int32Array(bytes);
    return Float64Array.from(
      { length: this.termCount },
      (_, k) => UNIT * (words[2 * k] + words[2 * k + 1] / FIXED_SCALE),
    );
  }
}

/** What a kernel that adds forces is built on. */
export interface DeviceContext {
  readonly compute: ComputeContext;
  readonly atoms: DeviceAtoms;
  readonly sums: Sums;
}
