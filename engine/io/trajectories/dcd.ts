/** The DCD of CHARMM, NAMD, OpenMM and LAMMPS: Fortran records, each between two copies of its length. */

import { parametersOf } from '../../math/cell-parameters.js';
import { DEGREE } from '../../math/constants.js';
import type { Matrix3 } from '../../math/matrix3.js';
import { bytesOf, concatBytes, dataViewOf, encodeUtf8 } from '../../platform/bytes.js';
import { toStandardOrientation } from '../common/writing.js';
import type { ByteSource } from './bytes.js';
import {
  cellOf,
  type FrameEncoder,
  type FrameReader,
  type TrajectoryFormat,
  type TrajectoryFrame,
  trajectoryError,
} from './frames.js';

/** CHARMM's unit of time, in fs. */
const AKMA = 48.88821;

/** Indices into the twenty numbers after 'CORD'. */
const HEADER = {
  frames: 0,
  firstStep: 1,
  stride: 2,
  steps: 3,
  fixedAtoms: 8,
  timestep: 9,
  hasCell: 10,
  hasFourthDimension: 11,
  version: 19,
};
/** The version that NAMD, OpenMM and LAMMPS write. CHARMM writes later ones, which store the cell as a symmetric matrix. */
const NAMD_VERSION = 24;

/** The six numbers are a, γ, b, β, α and c, with the angles in degrees or as cosines. */
function readCell(
  bytes: ByteSource,
  [a, gamma, b, beta, alpha, c]: number[],
  version: number,
  index: number,
): Matrix3 | undefined {
  const angles = [alpha, beta, gamma];
  const isTriclinic = angles.some((angle) => angle !== 0 && angle !== 90);
  if (version > NAMD_VERSION && isTriclinic) return Float64Array.of(a, gamma, beta, gamma, b, alpha, beta, alpha, c);
  const areCosines = angles.every((angle) => Math.abs(angle) <= 1);
  return cellOf(
    bytes,
    [a, b, c, ...angles.map((angle) => (areCosines ? 90 - Math.asin(angle) / DEGREE : angle))],
    index,
  );
}

function open(bytes: ByteSource): FrameReader {
  const integerAt = (offset: number, littleEndian: boolean): number => {
    if (offset + 4 > bytes.size) throw trajectoryError(bytes, 'its DCD header is damaged or cut short.');
    return dataViewOf(bytes.read(offset, 4)).getUint32(0, littleEndian);
  };
  const littleEndian = integerAt(0, true) === 84;
  const afterTitle = 100 + integerAt(92, littleEndian);
  const atomCount = integerAt(afterTitle + 4, littleEndian);
  if (integerAt(0, littleEndian) !== 84 || integerAt(afterTitle, littleEndian) !== 4)
    throw trajectoryError(bytes, 'its DCD header is damaged.');
  const header = dataViewOf(bytes.read(8, 80));
  const field = (name: keyof typeof HEADER): number => header.getInt32(4 * HEADER[name], littleEndian);
  // X-PLOR has no version, and a time step in double precision where the flag of the cell would be.
  const version = field('version');
  if (field('fixedAtoms') || (version && field('hasFourthDimension')))
    throw trajectoryError(
      bytes,
      'it leaves out fixed atoms or has a fourth dimension. Rewrite it with catdcd or mdconvert.',
    );
  const stored = header[version ? 'getFloat32' : 'getFloat64'](4 * HEADER.timestep, littleEndian);
  // VMD and MDTraj write a step of 1 where they know none.
  const timestep = stored === 1 ? 0 : AKMA * stored;
  const [first, cellBytes, axisBytes] = [afterTitle + 12, version && field('hasCell') ? 56 : 0, 8 + 4 * atomCount];
  const frameBytes = cellBytes + 3 * axisBytes;
  // Programs that were stopped leave a wrong count in the header.
  const count = Math.max(0, Math.floor((bytes.size - first) / frameBytes));
  return {
    count,
    atomCount,
    cutShort: first + count * frameBytes < bytes.size,
    read(index) {
      const view = dataViewOf(bytes.read(first + index * frameBytes, frameBytes));
      const positions = new Float64Array(3 * atomCount);
      for (let k = 0; k < 3; k++) {
        const at = cellBytes + k * axisBytes;
        if (view.getUint32(at, littleEndian) !== 4 * atomCount)
          throw trajectoryError(bytes, `a record is not that of ${atomCount} atoms.`, index);
        for (let i = 0; i < atomCount; i++) positions[3 * i + k] = view.getFloat32(at + 4 + 4 * i, littleEndian);
      }
      const box = cellBytes ? [0, 1, 2, 3, 4, 5].map((k) => view.getFloat64(4 + 8 * k, littleEndian)) : undefined;
      const time =
        timestep > 0 && field('stride') > 0 ? (field('firstStep') + index * field('stride')) * timestep : undefined;
      return { positions, cell: box && readCell(bytes, box, version, index), time };
    },
  };
}

/** A Fortran unformatted record, in this machine's byte order. */
function record(...parts: ArrayBufferView[]): Uint8Array {
  const data = parts.map(bytesOf);
  const marker = bytesOf(Int32Array.of(data.reduce((sum, { length }) => sum + length, 0)));
  return concatBytes([marker, ...data, marker]);
}

/** The format has one interval for all frames, which the first two give. */
function encoder(first: TrajectoryFrame): FrameEncoder {
  let [count, interval] = [0, 0];
  return {
    header() {
      const numbers = new Int32Array(20);
      const firstStep = interval > 0 ? Math.round((first.time ?? 0) / interval) : 0;
      const fields = {
        frames: count,
        firstStep,
        stride: 1,
        steps: count,
        hasCell: Number(Boolean(first.cell)),
        version: NAMD_VERSION,
      };
      for (const [name, value] of Object.entries(fields)) numbers[HEADER[name as keyof typeof HEADER]] = value;
      new Float32Array(numbers.buffer)[HEADER.timestep] = interval / AKMA;
      const title = record(Int32Array.of(1), encodeUtf8('REMARKS Written by holonom'.padEnd(80)));
      return concatBytes([
        record(encodeUtf8('CORD'), numbers),
        title,
        record(Int32Array.of(first.positions.length / 3)),
      ]);
    },
    frame(given) {
      const { positions, cell, time = 0 } = toStandardOrientation('DCD', given);
      if (++count === 2) interval = time - (first.time ?? 0);
      const axes = [0, 1, 2].map((k) =>
        record(new Float32Array(positions.length / 3).map((_, i) => positions[3 * i + k])),
      );
      if (!cell) return concatBytes(axes);
      const [a, b, c, ...angles] = parametersOf(cell);
      const [alpha, beta, gamma] = angles.map((angle) => Math.sin((90 - angle) * DEGREE));
      return concatBytes([record(Float64Array.of(a, gamma, b, beta, alpha, c)), ...axes]);
    },
  };
}

export const DCD: TrajectoryFormat = {
  name: 'DCD',
  extensions: ['.dcd'],
  stores: [],
  open,
  encoder: (_, first) => encoder(first),
};
