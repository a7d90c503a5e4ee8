/** Values on a grid: OpenDX as APBS writes it, and CCP4/MRC maps (Cheng et al. 2015, J. Struct. Biol. 192, 146). */

import { type Grid, pointsIn } from '../forces/grid/field.js';
import { cellFromParameters, isFlat } from '../math/cell-parameters.js';
import { transform, type Vector3 } from '../math/matrix3.js';
import { dataViewOf } from '../platform/bytes.js';
import { platform } from '../platform/index.js';
import { numberAt, wordsOf } from './common/numbers.js';
import { decodeText, decompress, fileError, type TextFile } from './common/text.js';

export interface GridValues {
  readonly grid: Grid;
  readonly values: Float64Array;
}

function readDx(file: TextFile): GridValues {
  const { lines } = file;
  const data = lines.findIndex((line) => /^\s*object\b.*\bdata\s+follows/i.test(line));
  if (data < 0)
    throw fileError(
      file,
      undefined,
      "it is neither a CCP4/MRC map nor OpenDX text, which has a line with 'data follows'.",
    );
  if (/\b(binary|ieee)\b|\brank\s+[1-9]/i.test(lines[data]))
    throw fileError(file, data, 'only one number for each point, as text, can be read.');
  const vectors = (key: RegExp, name: string, count: number): number[] => {
    const found = lines.slice(0, data).flatMap((text, line) => {
      const rest = key.exec(text)?.[1];
      return rest === undefined ? [] : wordsOf(rest).map((word) => numberAt(file, line, word));
    });
    if (found.length !== 3 * count)
      throw fileError(file, data, `before the data it needs ${3 * count} numbers under ${name}, not ${found.length}.`);
    return found;
  };
  const grid = {
    counts: vectors(/^\s*object\b.*gridpositions\s+counts(.*)/i, 'gridpositions counts', 1) as Vector3,
    origin: vectors(/^\s*origin(.*)/i, 'origin', 1) as Vector3,
    steps: Float64Array.from(vectors(/^\s*delta(.*)/i, 'delta', 3)),
  };
  if (isFlat(grid.steps) || !grid.counts.every((count) => Number.isInteger(count) && count > 0))
    throw fileError(file, data, 'the grid encloses no volume.');
  const values: number[] = [];
  for (let line = data + 1; line < lines.length && !/^\s*(attribute|object|component|end)\b/i.test(lines[line]); line++)
    for (const word of wordsOf(lines[line].split('#')[0])) values.push(numberAt(file, line, word));
  if (values.length !== pointsIn(grid))
    throw fileError(file, data, `${values.length} values follow, but the grid has ${pointsIn(grid)} points.`);
  return { grid, values: Float64Array.from(values) };
}

const MRC_HEADER_BYTES = 1024;
/** The bytes of a value, and how to read it, by the map's mode. */
const MODES = { 0: [1, 'getInt8'], 1: [2, 'getInt16'], 2: [4, 'getFloat32'], 6: [2, 'getUint16'] } as const;

function readMrc(name: string, bytes: Uint8Array): GridValues {
  const refuse = (cause: string): never => {
    throw fileError({ name }, undefined, cause);
  };
  const view = dataViewOf(bytes);
  // The axis of the columns is 1, 2 or 3, which tells the byte order even where the machine stamp is wrong.
  const littleEndian = view.getUint32(64, true) < 4;
  const triple = (word: number, get: 'getInt32' | 'getFloat32'): number[] =>
    [0, 1, 2].map((k) => view[get](4 * (word + k), littleEndian));
  // The header's words: NX, NXSTART, MX and MAPC, and then CELLA, CELLB and ORIGIN, each with its two companions.
  const [sizes, starts, intervals, axes] = [0, 4, 7, 16].map((word) => triple(word, 'getInt32'));
  const [lengths, angles, shift] = [10, 13, 49].map((word) => triple(word, 'getFloat32'));
  const mode = view.getInt32(12, littleEndian);
  const [width, get] =
    MODES[mode as keyof typeof MODES] ??
    refuse(`its mode is ${mode}, but only ${Object.keys(MODES).join(', ')} are read.`);
  const cell =
    cellFromParameters([...lengths, ...angles]) ??
    refuse(`no cell has the lengths and angles ${[...lengths, ...angles].join(' ')}.`);
  if (axes.toSorted().join('') !== '123' || Math.min(...sizes, ...intervals) < 1 || !shift.every(Number.isFinite))
    refuse('its header is damaged.');
  const alongAxes = (byFile: number[]): Vector3 => [1, 2, 3].map((axis) => byFile[axes.indexOf(axis)]) as Vector3;
  const steps = cell.map((x, n) => x / intervals[Math.floor(n / 3)]);
  // Crystallographers place a map by its first indices, and microscopists by an origin.
  const origin = shift.some(Boolean) ? (shift as Vector3) : transform(alongAxes(starts), steps);
  const grid = { counts: alongAxes(sizes), steps, origin };
  const first = MRC_HEADER_BYTES + view.getUint32(92, littleEndian);
  const needed = first + width * pointsIn(grid);
  if (bytes.length < needed)
    refuse(`it has ${bytes.length} bytes, but its header calls for ${needed}. Was it cut short?`);
  const [strides, [, b, c]] = [alongAxes([1, sizes[0], sizes[0] * sizes[1]]), grid.counts];
  const values = new Float64Array(pointsIn(grid)).map((_, n) =>
    view[get](
      first +
        width * (strides[0] * Math.floor(n / (b * c)) + strides[1] * (Math.floor(n / c) % b) + strides[2] * (n % c)),
      littleEndian,
    ),
  );
  if (!values.every(Number.isFinite)) refuse('some of its values are not finite.');
  return { grid, values };
}

export function readMap(name: string, stored: Uint8Array): GridValues {
  const bytes = decompress(name, stored);
  const isMrc =
    bytes.length >= MRC_HEADER_BYTES &&
    platform.codecs.decodeLatin1(bytes, 208, 211) === 'MAP' &&
    bytes.subarray(0, 208).includes(0);
  return isMrc ? readMrc(name, bytes) : readDx(decodeText(name, bytes));
}
