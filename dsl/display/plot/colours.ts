import { toHex } from '../../../engine/platform/bytes.js';

/**
 * The categorical palette, for named lines. Its colours differ in lightness too, for readers who confuse red and green.
 */
const DISTINCT = ['#2f74b5', '#e06c00', '#1b9e77', '#b8336a', '#6a51a3', '#a68a00', '#3fb1d6', '#4d4d4d'];

/** The sequential colour scale, from low values to high. It darkens steadily, so it also reads in grey. */
export const COLOUR_SCALE: readonly string[] = ['#fcf4c4', '#a9dba8', '#45adb0', '#2b6cab', '#252a6b'];

function mix(from: string, to: string, fraction: number): string {
  const channels = [1, 3, 5].map((at) => {
    const [a, b] = [from, to].map((colour) => Number.parseInt(colour.slice(at, at + 2), 16));
    return Math.round(a + fraction * (b - a));
  });
  return `#${toHex(Uint8Array.from(channels))}`;
}

/** The colour at a fraction, from 0 to 1, of the way along the scale. */
export function shade(fraction: number): string {
  const place = Math.max(0, Math.min(1, fraction)) * (COLOUR_SCALE.length - 1);
  const below = Math.min(Math.floor(place), COLOUR_SCALE.length - 2);
  return mix(COLOUR_SCALE[below], COLOUR_SCALE[below + 1], place - below);
}

/** A colour for each of `count` lines. More than the palette has are spread along the scale, without its palest end. */
export function distinctColours(count: number): string[] {
  if (count <= DISTINCT.length) return DISTINCT.slice(0, count);
  return Array.from({ length: count }, (_, k) => shade(0.2 + (0.8 * k) / (count - 1)));
}

export function paler(colour: string): string {
  return mix(colour, '#ffffff', 0.55);
}
