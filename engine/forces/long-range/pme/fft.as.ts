// Four Fourier transforms at once, one in each lane, by Stockham's self-sorting algorithm in radices 4, 2, 3 and 5.
// An element is a vector of real parts and then one of imaginary parts: 32 bytes.
import { add, mad, mul, splat, sub } from '../../../runtime/cpu/vector.as';

/** Stores an element times the root of unity that is `turn` bytes into a table of (cos, −sin). */
function put(to: usize, re: v128, im: v128, roots: usize, turn: usize): void {
  if (turn) {
    const cos = v128.load32_splat(roots + turn);
    const sin = v128.load32_splat(roots + turn, 4);
    v128.store(to, sub(mul(re, cos), mul(im, sin)));
    v128.store(to, mad(re, sin, mul(im, cos)), 16);
  } else {
    v128.store(to, re);
    v128.store(to, im, 16);
  }
}

function re(element: usize): v128 {
  return v128.load(element);
}

function im(element: usize): v128 {
  return v128.load(element, 16);
}

/** Stores a − i·b as output k, and a + i·b as output l. */
function putPair(
  y: usize,
  out: usize,
  k: usize,
  l: usize,
  aRe: v128,
  aIm: v128,
  bRe: v128,
  bIm: v128,
  roots: usize,
  turn: usize,
): void {
  inline.always(put(y + k * out, add(aRe, bIm), sub(aIm, bRe), roots, k * turn));
  inline.always(put(y + l * out, sub(aRe, bIm), add(aIm, bRe), roots, l * turn));
}

// A butterfly reads elements `step` bytes apart from x, and writes them `out` bytes apart from y.

function radix2(x: usize, step: usize, y: usize, out: usize, roots: usize, turn: usize): void {
  const b = x + step;
  inline.always(put(y, add(re(x), re(b)), add(im(x), im(b)), roots, 0));
  inline.always(put(y + out, sub(re(x), re(b)), sub(im(x), im(b)), roots, turn));
}

function radix3(x: usize, step: usize, y: usize, out: usize, roots: usize, turn: usize): void {
  const b = x + step;
  const c = b + step;
  const sumRe = add(re(b), re(c));
  const sumIm = add(im(b), im(c));
  const sin = splat(0.8660254037844386);
  const oddRe = mul(sin, sub(re(b), re(c)));
  const oddIm = mul(sin, sub(im(b), im(c)));
  const evenRe = mad(splat(-0.5), sumRe, re(x));
  const evenIm = mad(splat(-0.5), sumIm, im(x));
  inline.always(put(y, add(re(x), sumRe), add(im(x), sumIm), roots, 0));
  inline.always(putPair(y, out, 1, 2, evenRe, evenIm, oddRe, oddIm, roots, turn));
}

function radix4(x: usize, step: usize, y: usize, out: usize, roots: usize, turn: usize): void {
  const b = x + step;
  const c = b + step;
  const d = c + step;
  const acRe = add(re(x), re(c));
  const acIm = add(im(x), im(c));
  const evenRe = sub(re(x), re(c));
  const evenIm = sub(im(x), im(c));
  const bdRe = add(re(b), re(d));
  const bdIm = add(im(b), im(d));
  const oddRe = sub(re(b), re(d));
  const oddIm = sub(im(b), im(d));
  inline.always(put(y, add(acRe, bdRe), add(acIm, bdIm), roots, 0));
  inline.always(put(y + 2 * out, sub(acRe, bdRe), sub(acIm, bdIm), roots, 2 * turn));
  inline.always(putPair(y, out, 1, 3, evenRe, evenIm, oddRe, oddIm, roots, turn));
}

function radix5(x: usize, step: usize, y: usize, out: usize, roots: usize, turn: usize): void {
  const b = x + step;
  const c = b + step;
  const d = c + step;
  const e = d + step;
  // The cosines and sines of 72° and 144°.
  const cos1 = splat(0.30901699437494745);
  const cos2 = splat(-0.8090169943749475);
  const sin1 = splat(0.9510565162951535);
  const sin2 = splat(0.5877852522924731);
  const beRe = add(re(b), re(e));
  const beIm = add(im(b), im(e));
  const cdRe = add(re(c), re(d));
  const cdIm = add(im(c), im(d));
  const outerRe = sub(re(b), re(e));
  const outerIm = sub(im(b), im(e));
  const innerRe = sub(re(c), re(d));
  const innerIm = sub(im(c), im(d));
  inline.always(put(y, add(re(x), add(beRe, cdRe)), add(im(x), add(beIm, cdIm)), roots, 0));
  let evenRe = mad(cos1, beRe, mad(cos2, cdRe, re(x)));
  let evenIm = mad(cos1, beIm, mad(cos2, cdIm, im(x)));
  let oddRe = mad(sin1, outerRe, mul(sin2, innerRe));
  let oddIm = mad(sin1, outerIm, mul(sin2, innerIm));
  inline.always(putPair(y, out, 1, 4, evenRe, evenIm, oddRe, oddIm, roots, turn));
  evenRe = mad(cos2, beRe, mad(cos1, cdRe, re(x)));
  evenIm = mad(cos2, beIm, mad(cos1, cdIm, im(x)));
  oddRe = sub(mul(sin2, outerRe), mul(sin1, innerRe));
  oddIm = sub(mul(sin2, outerIm), mul(sin1, innerIm));
  inline.always(putPair(y, out, 2, 3, evenRe, evenIm, oddRe, oddIm, roots, turn));
}

/** One pass over `done` interleaved transforms of length radix·`rest`. */
function pass(
  radix: usize,
  rest: usize,
  done: usize,
  from: usize,
  fromStride: usize,
  to: usize,
  toStride: usize,
  roots: usize,
  rootStride: usize,
): void {
  const step = rest * done * fromStride;
  const out = done * toStride;
  for (let p: usize = 0; p < rest; p++, to += (radix - 1) * out) {
    const turn = p * done * rootStride;
    for (const end = to + out; to < end; from += fromStride, to += toStride) {
      if (radix === 4) inline.always(radix4(from, step, to, out, roots, turn));
      else if (radix === 2) inline.always(radix2(from, step, to, out, roots, turn));
      else if (radix === 3) inline.always(radix3(from, step, to, out, roots, turn));
      else inline.always(radix5(from, step, to, out, roots, turn));
    }
  }
}

/** This member's two lines for the passes between the first and the last. */
export let fftLineA: usize;
export let fftLineB: usize;

/**
 * Xₖ = Σ xⱼ exp(−2πi jk/n), from one line to another, each with its own stride in bytes. They may be the same line.
 * The table has exp(−2πi k/n) at every `rootStride` bytes.
 */
export function fft(
  n: usize,
  from: usize,
  fromStride: usize,
  to: usize,
  toStride: usize,
  roots: usize,
  rootStride: usize,
): void {
  if (from === to && n <= 5) {
    for (let k: usize = 0; k < n; k++) memory.copy(fftLineB + 32 * k, from + k * fromStride, 32);
    from = fftLineB;
    fromStride = 32;
  }
  for (let done: usize = 1, rest = n; rest > 1; ) {
    const radix: usize = rest % 4 === 0 ? 4 : rest % 2 === 0 ? 2 : rest % 3 === 0 ? 3 : 5;
    rest /= radix;
    const next = rest === 1 ? to : from === fftLineA ? fftLineB : fftLineA;
    const stride = rest === 1 ? toStride : 32;
    if (radix === 4) inline.always(pass(4, rest, done, from, fromStride, next, stride, roots, rootStride));
    else if (radix === 2) inline.always(pass(2, rest, done, from, fromStride, next, stride, roots, rootStride));
    else if (radix === 3) inline.always(pass(3, rest, done, from, fromStride, next, stride, roots, rootStride));
    else inline.always(pass(5, rest, done, from, fromStride, next, stride, roots, rootStride));
    from = next;
    fromStride = 32;
    done *= radix;
  }
}
