/** Amber's text coordinates and restarts (inpcrd, rst7): a title, the atom count, positions, velocities and a box. */

import type { Structure } from '../../core/structure.js';
import { HolonomError } from '../../errors.js';
import { parametersOf } from '../../math/cell-parameters.js';
import { parseNumber, readFields, wordsOf } from '../common/numbers.js';
import { fileError, quote, type TextFile } from '../common/text.js';
import { toStandardOrientation } from '../common/writing.js';

/** Amber's unit of time, 1/20.455 ps, in fs. */
const TIME_UNIT = 1000 / 20.455;
const WIDTH = 12;

export interface Restart {
  readonly positions: Float64Array;
  readonly velocities?: Float64Array;
  /** Three lengths and, except in old files, three angles. */
  readonly box?: readonly number[];
}

/** The second line has the atom count, and perhaps a time and replica data. */
function atomCountOf({ lines }: TextFile): number | undefined {
  const words = wordsOf(lines[1] ?? '');
  const isHeader = /^\d+$/.test(words[0] ?? '') && !words.map(parseNumber).some(Number.isNaN);
  return isHeader ? Number(words[0]) : undefined;
}

export function isRestart(file: TextFile): boolean {
  // A line of XYZ may start with an atomic number, but one of coordinates starts with a decimal.
  return atomCountOf(file) !== undefined && /^\s*[-+]?\d*\./.test(file.lines[2] ?? '');
}

/**
 * Tells a box from velocities. Only the count of the values after the positions says which they are, and for one or two
 * atoms that is ambiguous. No atom moves at 20 of Amber's units (40 km/s), so such values are angles. Three lengths
 * alone count as a box if one is expected.
 */
function looksLikeBox(values: number[], expectsBox: boolean): boolean {
  const [lengths, angles] = [values.slice(0, 3), values.slice(3)];
  if (angles.length === 0) return expectsBox && lengths.every((length) => length > 2);
  return lengths.every((length) => length >= 0) && angles.every((angle) => angle >= 20);
}

export function readRestart(file: TextFile, expectsBox: boolean): Restart {
  const atomCount = atomCountOf(file);
  if (!atomCount) throw fileError(file, 1, `${quote(file.lines[1] ?? '')} is not a number of atoms.`);
  const values: number[] = [];
  for (let line = 2; line < file.lines.length; line++) readFields(file, line, WIDTH, values);
  const size = 3 * atomCount;
  const extra = values.length - size;
  const isBox = (count: number): boolean => count === 3 || count === 6;
  const onlyBox = isBox(extra) && looksLikeBox(values.slice(size), expectsBox);
  const hasVelocities = !onlyBox && (extra === size || isBox(extra - size));
  const box = values.slice(hasVelocities ? 2 * size : size);
  if (extra !== 0 && !onlyBox && !hasVelocities && !(isBox(extra) && box.every((value) => value === 0))) {
    throw fileError(
      file,
      file.lines.length - 1,
      `the file ends after ${values.length} numbers, but ${atomCount} atoms need ${size}, or ${2 * size} with ` +
        'velocities, and then perhaps the lengths and angles of a box. Was it cut short?',
    );
  }
  return {
    positions: Float64Array.from(values.slice(0, size)),
    velocities: hasVelocities ? Float64Array.from(values.slice(size, 2 * size), (v) => v / TIME_UNIT) : undefined,
    // Some programs write a box of no size for a system without one.
    box: box.slice(0, 3).some((length) => length !== 0) ? box : undefined,
  };
}

function formatBlock(values: readonly number[]): string {
  const fields = values.map((value, n) => {
    const text = value.toFixed(7).padStart(WIDTH);
    if (text.length > WIDTH) {
      throw new HolonomError(
        `${value} does not fit the ${WIDTH} columns of an Amber restart. Save as .extxyz instead.`,
      );
    }
    return n % 6 === 5 || n === values.length - 1 ? `${text}\n` : text;
  });
  return fields.join('');
}

export function writeRestart(structure: Structure): string {
  const { positions, velocities = [], cell } = toStandardOrientation('An Amber restart', structure);
  return (
    `Written by holonom\n${String(positions.length / 3).padStart(5)}  0.0000000E+00\n` +
    formatBlock([...positions]) +
    formatBlock([...velocities].map((v) => v * TIME_UNIT)) +
    formatBlock(cell ? parametersOf(cell) : [])
  );
}
