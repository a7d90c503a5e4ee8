/**
 * Counter-based random numbers: Threefry-4×32 with 13 rounds (Salmon et al. 2011, "Parallel random numbers: as easy as
 * 1, 2, 3", SC11). They are a pure function of seed, stream, step and index, so threads, batches and restarts cannot
 * change them.
 */

/** The independent streams of random numbers, one for each purpose. */
export const Stream = {
  atoms: 0,
  piston: 1,
  atomBath: 2,
  pistonBath: 3,
  start: 4,
  vacancies: 5,
  degreesOfFreedom: 6,
} as const;

export const ROTATIONS: Int32Array = Int32Array.of(10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20);
export const ROUNDS = 13;
export const PARITY = 0x1bd11bda;
const WORD = 2 ** 32;

/** Source code for one round: two add–rotate–xor mixes, followed on every fourth round by a key injection. */
function roundSource(round: number): string {
  const mix = (sum: string, other: string, bits: number): string =>
    `${sum} = (${sum} + ${other}) | 0; ${other} = ((${other} << ${bits}) | (${other} >>> ${32 - bits})) ^ ${sum};`;
  const [first, second] = round % 2 ? 'db' : 'bd';
  const mixing = mix('a', first, ROTATIONS[2 * (round % 8)]) + mix('c', second, ROTATIONS[2 * (round % 8) + 1]);
  return round % 4 === 3 ? mixing + injectionSource((round + 1) / 4) : mixing;
}

function injectionSource(n: number): string {
  return [...'abcd'].map((word, k) => `${word} = (${word} + key[${(n + k) % 5}] + ${k === 3 ? n : 0}) | 0;`).join('');
}

/**
 * Replaces the four words of a counter by four random words. The key's fifth word is PARITY xor the other four. The
 * rounds are unrolled, because a loop over them is several times slower.
 */
export const threefry = new Function(
  'words',
  'key',
  `let a = words[0], b = words[1], c = words[2], d = words[3];
  ${injectionSource(0)}
  ${Array.from({ length: ROUNDS }, (_, round) => roundSource(round)).join('\n')}
  words[0] = a; words[1] = b; words[2] = c; words[3] = d;`,
) as (words: Int32Array, key: Int32Array) => void;

/** cos 2πu for u from −¼ to 1, to 1e-9, by the Taylor series of a sine within ±π/2. It takes no branch. */
function cosineOfTurns(u: number): number {
  const x = 2 * Math.PI * (0.25 - Math.abs(0.5 - Math.abs(u - 0.5)));
  const y = x * x;
  const tail = 1 / 362880 + y * (-1 / 39916800 + y * (1 / 6227020800));
  return x * (1 + y * (-1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * tail))));
}

/** The five words of the Threefry key for a seed below 2⁵³. */
export function keyOf(seed: number): Int32Array {
  const [low, high] = [seed | 0, Math.floor(seed / WORD)];
  return Int32Array.of(low, high, 0, 0, PARITY ^ low ^ high);
}

export class Random {
  /** The four numbers of the last draw. */
  readonly values: Float64Array = new Float64Array(4);
  private readonly words = new Int32Array(4);
  private readonly key: Int32Array;

  constructor(seed: number) {
    this.key = keyOf(seed);
  }

  /** Draws four numbers, uniform between 0 and 1 exclusive. */
  uniforms(stream: number, step: number, index: number): void {
    const { words, values } = this;
    words[0] = index;
    words[1] = stream;
    words[2] = step;
    words[3] = step / WORD;
    threefry(words, this.key);
    for (let k = 0; k < 4; k++) values[k] = ((words[k] >>> 0) + 0.5) / WORD;
  }

  /** Draws three standard normal numbers by the Box–Muller transform. */
  normals(stream: number, step: number, index: number): void {
    const { values } = this;
    this.uniforms(stream, step, index);
    const radius = Math.sqrt(-2 * Math.log(values[0]));
    values[0] = radius * cosineOfTurns(values[1]);
    values[1] = radius * cosineOfTurns(values[1] - 0.25);
    values[2] = Math.sqrt(-2 * Math.log(values[2])) * cosineOfTurns(values[3]);
  }
}
