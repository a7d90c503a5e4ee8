// Four Fourier transforms at once, one in each lane, by Stockham's self-sorting algorithm in radices 4, 2, 3 and 5.
// An element is a vector of real parts and then one of imaginary parts: 32 bytes.
import { add, mad, mul, splat, sub } from '../../../runtime/cpu/vector.as';

/** Stores an element times its twiddle factor, which is `twiddle` bytes into a table of (cos, −sin). */
function storeTwiddled(to: usize, re: v128, im: v128, roots: usize, twiddle: usize): void {
  if (twiddle) {
    const cos = v128.load32_splat(roots + twiddle);
    const sin = v128.load32_splat(roots + twiddle, 4);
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
function storeTwiddledPair(
  y: usize,
  outStep: usize,
  k: usize,
  l: usize,
  aRe: v128,
  aIm: v128,
  bRe: v128,
  bIm: v128,
  roots: usize,
  twiddle: usize,
): void {
  inline.always(storeTwiddled(y + k * outStep, add(aRe, bIm), sub(aIm, bRe), roots, k * twiddle));
  inline.always(storeTwiddled(y + l * outStep, sub(aRe, bIm), add(aIm, bRe), roots, l * twiddle));
}

// A butterfly reads its inputs from x, `step` bytes apart, and writes its outputs to y, `outStep` bytes apart.

function radix2(x: usize, step: usize, y: usize, outStep: usize, roots: usize, twiddle: usize): void {
  const b = x + step;
  inline.always(storeTwiddled(y, add(re(x), re(b)), add(im(x), im(b)), roots, 0));
  inline.always(storeTwiddled(y + outStep, sub(re(x), re(b)), sub(im(x), im(b)), roots, twiddle));
}

function radix3(x: usize, step: usize, y: usize, outStep: usize, roots: usize, twiddle: usize): void {
  const b = x + step;
  const c = b + step;
  const sumRe = add(re(b), re(c));
  const sumIm = add(im(b), im(c));
  const sin = splat(0.8660254037844386);
  const oddRe = mul(sin, sub(re(b), re(c)));
  const oddIm = mul(sin, sub(im(b), im(c)));
  const evenRe = mad(splat(-0.5), sumRe, re(x));
  const evenIm = mad(splat(-0.5), sumIm, im(x));
  inline.always(storeTwiddled(y, add(re(x), sumRe), add(im(x), sumIm), roots, 0));
  inline.always(storeTwiddledPair(y, outStep, 1, 2, evenRe, evenIm, oddRe, oddIm, roots, twiddle));
}

function radix4(x: usize, step: usize, y: usize, outStep: usize, roots: usize, twiddle: usize): void {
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
  inline.always(storeTwiddled(y, add(acRe, bdRe), add(acIm, bdIm), roots, 0));
  inline.always(storeTwiddled(y + 2 * outStep, sub(acRe, bdRe), sub(acIm, bdIm), roots, 2 * twiddle));
  inline.always(storeTwiddledPair(y, outStep, 1, 3, evenRe, evenIm, oddRe, oddIm, roots, twiddle));
}

function radix5(x: usize, step: usize, y: usize, outStep: usize, roots: usize, twiddle: usize): void {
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
  inline.always(storeTwiddled(y, add(re(x), add(beRe, cdRe)), add(im(x), add(beIm, cdIm)), roots, 0));
  let evenRe = mad(cos1, beRe, mad(cos2, cdRe, re(x)));
  let evenIm = mad(cos1, beIm, mad(cos2, cdIm, im(x)));
  let oddRe = mad(sin1, outerRe, mul(sin2, innerRe));
  let oddIm = mad(sin1, outerIm, mul(sin2, innerIm));
  inline.always(storeTwiddledPair(y, outStep, 1, 4, evenRe, evenIm, oddRe, oddIm, roots, twiddle));
  evenRe = mad(cos2, beRe, mad(cos1, cdRe, re(x)));
  evenIm = mad(cos2, beIm, mad(cos1, cdIm, im(x)));
  oddRe = sub(mul(sin2, outerRe), mul(sin1, innerRe));
  oddIm = sub(mul(sin2, outerIm), mul(sin1, innerIm));
  inline.always(storeTwiddledPair(y, outStep, 2, 3, evenRe, evenIm, oddRe, oddIm, roots, twiddle));
}

/** One Stockham pass over some interleaved transforms of length `radix` × `remaining`. */
function pass(
  radix: usize,
  remaining: usize,
  transforms: usize,
  from: usize,
  fromStride: usize,
  to: usize,
  toStride: usize,
  roots: usize,
  rootStride: usize,
): void {
  const step = remaining * transforms * fromStride;
  const outStep = transforms * toStride;
  for (let p: usize = 0; p < remaining; p++, to += (radix - 1) * outStep) {
    const twiddle = p * transforms * rootStride;
    for (const end = to + outStep; to < end; from += fromStride, to += toStride) {
      if (radix === 4) inline.always(radix4(from, step, to, outStep, roots, twiddle));
      else if (radix === 2) inline.always(radix2(from, step, to, outStep, roots, twiddle));
      else if (radix === 3) inline.always(radix3(from, step, to, outStep, roots, twiddle));
      else inline.always(radix5(from, step, to, outStep, roots, twiddle));
    }
  }
}

/** This thread's two scratch lines, between which the intermediate passes alternate. */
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
  for (let transforms: usize = 1, remaining = n; remaining > 1; ) {
    const radix: usize = remaining % 4 === 0 ? 4 : remaining % 2 === 0 ? 2 : remaining % 3 === 0 ? 3 : 5;
    remaining /= radix;
    const next = remaining === 1 ? to : from === fftLineA ? fftLineB : fftLineA;
    const stride = remaining === 1 ? toStride : 32;
    if (radix === 4) inline.always(pass(4, remaining, transforms, from, fromStride, next, stride, roots, rootStride));
    else if (radix === 2)
      inline.always(pass(2, remaining, transforms, from, fromStride, next, stride, roots, rootStride));
    else if (radix === 3)
      inline.always(pass(3, remaining, transforms, from, fromStride, next, stride, roots, rootStride));
    else inline.always(pass(5, remaining, transforms, from, fromStride, next, stride, roots, rootStride));
    from = next;
    fromStride = 32;
    transforms *= radix;
  }
}
