/** GROMACS's XTC: big-endian frames in nm and ps, with coordinates rounded to whole numbers and packed. */
import { HolonomError } from '../../errors.js';
import { isFlat } from '../../math/cell-parameters.js';
import { upright } from '../common/writing.js';
import type { Bytes } from './bytes.js';
import { damaged, type Encoder, type Frames, type TrajectoryFormat } from './frames.js';
import { encode } from './netcdf.js';
import { pack, unpack } from './xtc-packing.js';

export const XTC_MAGIC = 1995;
const [NM, PS] = [10, 1000];
/** GROMACS's default, in points per nm. */
const PRECISION = 1000;
/** Up to this many atoms are plain floats. */
const UNPACKED = 9;
/** Offsets within a frame. */
const AT = {
  atoms: 4,
  time: 12,
  box: 16,
  coordinates: 56,
  precision: 56,
  least: 60,
  most: 72,
  stepBits: 84,
  length: 88,
  data: 92,
};

function open(bytes: Bytes): Frames {
  const starts = [0];
  let atomCount = 0;
  for (let at = 0; at + AT.coordinates <= bytes.size; ) {
    const head = bytes.read(at, AT.data);
    atomCount ||= head.readUInt32BE(AT.atoms);
    if (head.readInt32BE(0) !== XTC_MAGIC || head.readUInt32BE(AT.atoms) !== atomCount)
      throw damaged(bytes, `byte ${at} does not start a frame of ${atomCount} atoms.`, starts.length - 1);
    if (atomCount > UNPACKED && head.length < AT.data) break;
    at +=
      atomCount > UNPACKED
        ? AT.data + 4 * Math.ceil(head.readUInt32BE(AT.length) / 4)
        : AT.coordinates + 12 * atomCount;
    if (at <= bytes.size) starts.push(at);
  }
  return {
    count: starts.length - 1,
    atomCount,
    cutShort: starts[starts.length - 1] < bytes.size,
    read(index) {
      const frame = bytes.read(starts[index], starts[index + 1] - starts[index]);
      const lengths = (at: number, count: number): Float64Array =>
        new Float64Array(count).map((_, n) => NM * frame.readFloatBE(at + 4 * n));
      const box = lengths(AT.box, 9);
      if (box.some(Boolean) && isFlat(box)) throw damaged(bytes, 'its box encloses no volume.', index);
      const rest = { cell: box.some(Boolean) ? box : undefined, time: PS * frame.readFloatBE(AT.time) };
      if (atomCount <= UNPACKED) return { ...rest, positions: lengths(AT.coordinates, 3 * atomCount) };
      const [least, most] = [AT.least, AT.most].map((at) => [0, 4, 8].map((k) => frame.readInt32BE(at + k)));
      const points = unpack(
        { least, most, stepBits: frame.readInt32BE(AT.stepBits), data: frame.subarray(AT.data) },
        atomCount,
      );
      if (!points) throw damaged(bytes, 'its packed coordinates are damaged.', index);
      const [positions, unit] = [new Float64Array(points), NM / frame.readFloatBE(AT.precision)];
      for (let n = 0; n < positions.length; n++) positions[n] *= unit;
      return { ...rest, positions };
    },
  };
}

function encoder(): Encoder {
  let count = 0;
  return {
    frame(given) {
      const { positions, cell = new Float64Array(9), time = 0 } = upright('XTC', given);
      const atomCount = positions.length / 3;
      const head = [
        encode([XTC_MAGIC, atomCount, count++], 'int'),
        encode([time / PS, ...cell.map((x) => x / NM)], 'float'),
        encode([atomCount], 'int'),
      ];
      if (atomCount <= UNPACKED)
        return Buffer.concat([
          ...head,
          encode(
            positions.map((x) => x / NM),
            'float',
          ),
        ]);
      const scaled = positions.map((x) => Math.round((x / NM) * PRECISION));
      const far = scaled.findIndex((x) => !(Math.abs(x) < 2 ** 30));
      if (far >= 0)
        throw new HolonomError(
          `Atom ${Math.floor(far / 3)} is at ${positions[far]} Å, which XTC cannot hold. Use .nc instead.`,
        );
      const { least, most, stepBits, data } = pack(Int32Array.from(scaled));
      const settings = [encode([PRECISION], 'float'), encode([...least, ...most, stepBits, data.length], 'int')];
      return Buffer.concat([...head, ...settings, data, Buffer.alloc(-data.length & 3)]);
    },
  };
}

export const XTC: TrajectoryFormat = { name: 'XTC', extensions: ['.xtc'], keeps: [], open, encoder };
