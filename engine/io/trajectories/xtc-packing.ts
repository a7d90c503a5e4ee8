/**
 * XTC's packing of whole-number coordinates. An atom is stored in full, as one number of three digits whose bases are the
 * ranges of x, y and z. It may start a run of near atoms, each stored as its step from the last, in a smaller base.
 */

/** The smaller base for each number of bits: about 2^(bits/3). The format has fixed three of them a little lower. */
const ODD_BASES: Readonly<Record<number, number>> = { 37: 5060, 57: 524287, 69: 8388607 };
const baseFor = (bits: number): number => ODD_BASES[bits] ?? Math.floor(2 ** (bits / 3) + 1e-6);
const [FEWEST_BITS, MOST_BITS] = [9, 72];
const BASES = Array.from({ length: MOST_BITS + 1 }, (_, bits) => baseFor(bits));
const LONGEST_RUN = 8;

export interface Packed {
  readonly least: readonly number[];
  readonly most: readonly number[];
  /** The bits of a step, at the start. */
  readonly stepBits: number;
  readonly data: Uint8Array;
}

/** Bits from the highest of each byte on. Reading past the end gives zeros. */
class Bits {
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
    for (let left = count; left > 0; left -= 8) NUMBER[length++] = this.read(Math.min(left, 8));
    for (let k = 2; k >= 0; k--) {
      let rest = 0;
      for (let n = length - 1; n >= 0; n--) {
        const part = 256 * rest + NUMBER[n];
        NUMBER[n] = Math.floor(part / bases[k]);
        rest = part - NUMBER[n] * bases[k];
      }
      digits[k] = rest;
    }
  }

  writeDigits(count: number, bases: ArrayLike<number>, digits: Int32Array): void {
    const length = Math.ceil(count / 8);
    NUMBER.fill(0);
    for (let k = 0; k < 3; k++) {
      for (let n = 0, carry = digits[k]; n < length; n++) {
        const part = NUMBER[n] * bases[k] + carry;
        NUMBER[n] = part % 256;
        carry = Math.floor(part / 256);
      }
    }
    for (let n = 0; n < length; n++) this.write(Math.min(count - 8 * n, 8), NUMBER[n]);
  }
}
const NUMBER = new Uint8Array(10);

const bitLength = (value: bigint): number => value.toString(2).length;

/** How whole atoms are stored. Ranges of over 24 bits are not joined, and each has its highest bit first. */
function wholeAtoms({ least, most }: Pick<Packed, 'least' | 'most'>): {
  bases: number[];
  bits: number;
  apart?: number[];
} {
  const bases = least.map((low, k) => most[k] - low + 1);
  if (bases.every((base) => base <= 0xffffff))
    return { bases, bits: bitLength(bases.map(BigInt).reduce((a, b) => a * b)) };
  const apart = bases.map((base) => bitLength(BigInt(base)));
  return { bases, bits: apart[0] + apart[1] + apart[2], apart };
}

/** Undefined if the data do not hold that many atoms. */
export function unpack(packed: Packed, atomCount: number): Int32Array | undefined {
  const { least, most, data } = packed;
  if (least.some((low, k) => low > most[k]) || atomCount > 8 * data.length) return undefined;
  const { bases, bits, apart } = wholeAtoms(packed);
  const [stream, digits, points] = [new Bits(data), new Int32Array(3), new Int32Array(3 * atomCount)];
  const stepBases = [0, 0, 0];
  for (let atom = 0, run = 0, { stepBits } = packed; atom < atomCount; atom += 1 + run) {
    if (!apart) stream.readDigits(bits, bases, digits);
    for (let k = 0; apart && k < 3; k++) {
      digits[k] = 0;
      for (let left = apart[k]; left > 0; left -= 8)
        digits[k] = (digits[k] << Math.min(left, 8)) | stream.read(Math.min(left, 8));
    }
    // A set bit brings a new length of run, with a change in the bits of later steps.
    const code = stream.read(1) ? stream.read(5) : 3 * run + 1;
    run = Math.floor(code / 3);
    if (atom + run >= atomCount || (run > 0 && !(stepBits >= FEWEST_BITS && stepBits <= MOST_BITS))) return undefined;
    // The whole atom is the second of a run, which in a water makes it a hydrogen between the other two.
    const whole = run > 0 ? atom + 1 : atom;
    for (let k = 0; k < 3; k++) points[3 * whole + k] = digits[k] + least[k];
    stepBases.fill(BASES[stepBits]);
    for (let n = 0, from = whole; n < run; n++) {
      const to = n === 0 ? atom : atom + n + 1;
      stream.readDigits(stepBits, stepBases, digits);
      for (let k = 0; k < 3; k++) points[3 * to + k] = points[3 * from + k] + digits[k] - (stepBases[0] >> 1);
      from = to;
    }
    stepBits += (code % 3) - 1;
  }
  return stream.at <= 8 * data.length ? points : undefined;
}

export function pack(points: Int32Array): Packed {
  const atomCount = points.length / 3;
  const [least, most] = [[...points.subarray(0, 3)], [...points.subarray(0, 3)]];
  for (let n = 0; n < points.length; n++) {
    least[n % 3] = Math.min(least[n % 3], points[n]);
    most[n % 3] = Math.max(most[n % 3], points[n]);
  }
  const { bases, bits, apart } = wholeAtoms({ least, most });
  const gap = (i: number, j: number): number =>
    Math.max(
      Math.abs(points[3 * i] - points[3 * j]),
      Math.abs(points[3 * i + 1] - points[3 * j + 1]),
      Math.abs(points[3 * i + 2] - points[3 * j + 2]),
    );

  // One size of step serves the whole frame: the one that saves most over a sample of neighbours.
  const stride = 1 + 2 * Math.floor(atomCount / 2000);
  const gaps = Array.from({ length: Math.floor((atomCount - 1) / stride) }, (_, n) => gap(n * stride, n * stride + 1));
  const savings = BASES.map((base, size) =>
    size < FEWEST_BITS || size > 60 ? -Infinity : (bits - size) * gaps.filter((each) => each < base >> 1).length,
  );
  const stepBits = savings.indexOf(Math.max(...savings));
  const [stepBases, reach] = [new Array(3).fill(BASES[stepBits]), BASES[stepBits] >> 1];

  const [stream, digits] = [new Bits(new Uint8Array(13 * atomCount + 2)), new Int32Array(3)];
  for (let atom = 0, run = 0, last = -1; atom < atomCount; atom += 1 + run) {
    const stepFrom = (n: number): number => (n === 0 ? atom + 1 : n === 1 ? atom : atom + n);
    const stepTo = (n: number): number => (n === 0 ? atom : atom + n + 1);
    for (run = 0; run < LONGEST_RUN && atom + run + 1 < atomCount && gap(stepFrom(run), stepTo(run)) < reach; ) run++;
    for (let k = 0; k < 3; k++) digits[k] = points[3 * (run > 0 ? atom + 1 : atom) + k] - least[k];
    if (!apart) stream.writeDigits(bits, bases, digits);
    for (let k = 0; apart && k < 3; k++)
      for (let left = apart[k]; left > 0; left--) stream.write(1, (digits[k] >>> (left - 1)) & 1);
    stream.write(1, Number(run !== last));
    if (run !== last) stream.write(5, 3 * run + 1);
    last = run;
    for (let n = 0; n < run; n++) {
      for (let k = 0; k < 3; k++) digits[k] = points[3 * stepTo(n) + k] - points[3 * stepFrom(n) + k] + reach;
      stream.writeDigits(stepBits, stepBases, digits);
    }
  }
  return { least, most, stepBits, data: stream.bytes.subarray(0, Math.ceil(stream.at / 8)) };
}
