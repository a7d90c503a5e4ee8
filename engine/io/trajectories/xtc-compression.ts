/**
 * XTC's compression of integer coordinates. An atom is stored in full as one mixed-radix number, whose three bases are
 * the ranges of x, y and z. It may start a run of nearby atoms, each stored as its step from the last in a smaller base.
 */

/** The base of a step that has a given number of bits: about 2^(bits/3). The format fixes three of them a little lower. */
const IRREGULAR_BASES: Readonly<Record<number, number>> = { 37: 5060, 57: 524287, 69: 8388607 };
const baseFor = (bits: number): number => IRREGULAR_BASES[bits] ?? Math.floor(2 ** (bits / 3) + 1e-6);
const [MIN_STEP_BITS, MAX_STEP_BITS] = [9, 72];
const BASES = Array.from({ length: MAX_STEP_BITS + 1 }, (_, bits) => baseFor(bits));
const MAX_RUN = 8;

interface CompressedCoordinates {
  /** The bounds of x, y and z. */
  readonly min: readonly number[];
  readonly max: readonly number[];
  /** The bits of a step in the first run. Later runs may change it. */
  readonly stepBits: number;
  readonly data: Uint8Array;
}

/** A stream of bits, from the highest of each byte. Reading past the end gives zeros. */
class BitStream {
  at = 0;

  constructor(readonly bytes: Uint8Array) {}

  /** Up to eight bits. */
  read(count: number): number {
    const byte = this.at >>> 3;
    const pair = ((this.bytes[byte] ?? 0) << 8) | (this.bytes[byte + 1] ?? 0);
    const value = (pair >> (16 - (this.at & 7) - count)) & ((1 << count) - 1);
    this.at += count;
    return value;
  }

  write(count: number, value: number): void {
    const pair = value << (16 - (this.at & 7) - count);
    this.bytes[this.at >>> 3] |= pair >> 8;
    this.bytes[(this.at >>> 3) + 1] |= pair;
    this.at += count;
  }

  /** Three digits in the given bases, as one number whose lowest byte comes first. It may be too long for a double. */
  readDigits(count: number, bases: ArrayLike<number>, digits: Int32Array): void {
    let length = 0;
    for (let left = count; left > 0; left -= 8) SCRATCH[length++] = this.read(Math.min(left, 8));
    for (let k = 2; k >= 0; k--) {
      let rest = 0;
      for (let n = length - 1; n >= 0; n--) {
        const part = 256 * rest + SCRATCH[n];
        SCRATCH[n] = Math.floor(part / bases[k]);
        rest = part - SCRATCH[n] * bases[k];
      }
      digits[k] = rest;
    }
  }

  writeDigits(count: number, bases: ArrayLike<number>, digits: Int32Array): void {
    const length = Math.ceil(count / 8);
    SCRATCH.fill(0);
    for (let k = 0; k < 3; k++) {
      for (let n = 0, carry = digits[k]; n < length; n++) {
        const part = SCRATCH[n] * bases[k] + carry;
        SCRATCH[n] = part % 256;
        carry = Math.floor(part / 256);
      }
    }
    for (let n = 0; n < length; n++) this.write(Math.min(count - 8 * n, 8), SCRATCH[n]);
  }
}
/** Scratch space for the bytes of one mixed-radix number. */
const SCRATCH = new Uint8Array(10);

const bitLength = (value: bigint): number => value.toString(2).length;

/** The layout of an atom that is stored in full. If a range needs over 24 bits, x, y and z are stored separately. */
function fullAtomLayout({ min, max }: Pick<CompressedCoordinates, 'min' | 'max'>): {
  bases: number[];
  bits: number;
  separateBits?: number[];
} {
  const bases = min.map((low, k) => max[k] - low + 1);
  if (bases.every((base) => base <= 0xffffff))
    return { bases, bits: bitLength(bases.map(BigInt).reduce((a, b) => a * b)) };
  const separateBits = bases.map((base) => bitLength(BigInt(base)));
  return { bases, bits: separateBits[0] + separateBits[1] + separateBits[2], separateBits };
}

/** Undefined if the data do not hold that many atoms. */
export function decompressCoordinates(compressed: CompressedCoordinates, atomCount: number): Int32Array | undefined {
  const { min, max, data } = compressed;
  if (min.some((low, k) => low > max[k]) || atomCount > 8 * data.length) return undefined;
  const { bases, bits, separateBits } = fullAtomLayout(compressed);
  const [stream, digits, integers] = [new BitStream(data), new Int32Array(3), new Int32Array(3 * atomCount)];
  const stepBases = [0, 0, 0];
  for (let atom = 0, run = 0, { stepBits } = compressed; atom < atomCount; atom += 1 + run) {
    if (!separateBits) stream.readDigits(bits, bases, digits);
    for (let k = 0; separateBits && k < 3; k++) {
      digits[k] = 0;
      for (let left = separateBits[k]; left > 0; left -= 8)
        digits[k] = (digits[k] << Math.min(left, 8)) | stream.read(Math.min(left, 8));
    }
    // A set bit brings a new length of run, with a change in the bits of later steps.
    const code = stream.read(1) ? stream.read(5) : 3 * run + 1;
    run = Math.floor(code / 3);
    if (atom + run >= atomCount || (run > 0 && !(stepBits >= MIN_STEP_BITS && stepBits <= MAX_STEP_BITS)))
      return undefined;
    // The atom stored in full is the second of its run. In a water that is a hydrogen, with the oxygen one step away.
    const stored = run > 0 ? atom + 1 : atom;
    for (let k = 0; k < 3; k++) integers[3 * stored + k] = digits[k] + min[k];
    stepBases.fill(BASES[stepBits]);
    for (let n = 0, from = stored; n < run; n++) {
      const to = n === 0 ? atom : atom + n + 1;
      stream.readDigits(stepBits, stepBases, digits);
      for (let k = 0; k < 3; k++) integers[3 * to + k] = integers[3 * from + k] + digits[k] - (stepBases[0] >> 1);
      from = to;
    }
    stepBits += (code % 3) - 1;
  }
  return stream.at <= 8 * data.length ? integers : undefined;
}

export function compressCoordinates(integers: Int32Array): CompressedCoordinates {
  const atomCount = integers.length / 3;
  const [min, max] = [[...integers.subarray(0, 3)], [...integers.subarray(0, 3)]];
  for (let n = 0; n < integers.length; n++) {
    min[n % 3] = Math.min(min[n % 3], integers[n]);
    max[n % 3] = Math.max(max[n % 3], integers[n]);
  }
  const { bases, bits, separateBits } = fullAtomLayout({ min, max });
  const gap = (i: number, j: number): number =>
    Math.max(
      Math.abs(integers[3 * i] - integers[3 * j]),
      Math.abs(integers[3 * i + 1] - integers[3 * j + 1]),
      Math.abs(integers[3 * i + 2] - integers[3 * j + 2]),
    );

  // One size of step serves the whole frame: the one that saves the largest number of bits over a sample of consecutive atoms.
  const stride = 1 + 2 * Math.floor(atomCount / 2000);
  const gaps = Array.from({ length: Math.floor((atomCount - 1) / stride) }, (_, n) => gap(n * stride, n * stride + 1));
  const savings = BASES.map((base, size) =>
    size < MIN_STEP_BITS || size > 60 ? -Infinity : (bits - size) * gaps.filter((each) => each < base >> 1).length,
  );
  const stepBits = savings.indexOf(Math.max(...savings));
  const [stepBases, maxStep] = [new Array(3).fill(BASES[stepBits]), BASES[stepBits] >> 1];

  const [stream, digits] = [new BitStream(new Uint8Array(13 * atomCount + 2)), new Int32Array(3)];
  for (let atom = 0, run = 0, last = -1; atom < atomCount; atom += 1 + run) {
    const stepFrom = (n: number): number => (n === 0 ? atom + 1 : n === 1 ? atom : atom + n);
    const stepTo = (n: number): number => (n === 0 ? atom : atom + n + 1);
    for (run = 0; run < MAX_RUN && atom + run + 1 < atomCount && gap(stepFrom(run), stepTo(run)) < maxStep; ) run++;
    for (let k = 0; k < 3; k++) digits[k] = integers[3 * (run > 0 ? atom + 1 : atom) + k] - min[k];
    if (!separateBits) stream.writeDigits(bits, bases, digits);
    for (let k = 0; separateBits && k < 3; k++)
      for (let left = separateBits[k]; left > 0; left--) stream.write(1, (digits[k] >>> (left - 1)) & 1);
    stream.write(1, Number(run !== last));
    if (run !== last) stream.write(5, 3 * run + 1);
    last = run;
    for (let n = 0; n < run; n++) {
      for (let k = 0; k < 3; k++) digits[k] = integers[3 * stepTo(n) + k] - integers[3 * stepFrom(n) + k] + maxStep;
      stream.writeDigits(stepBits, stepBases, digits);
    }
  }
  return { min, max, stepBits, data: stream.bytes.subarray(0, Math.ceil(stream.at / 8)) };
}
