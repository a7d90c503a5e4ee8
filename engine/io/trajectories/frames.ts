/** The interface that every trajectory format implements, and helpers for their readers. */

import type { Structure } from '../../core/structure.js';
import type { Configuration } from '../../core/tuples.js';
import { cellFromParameters } from '../../math/cell-parameters.js';
import type { Matrix3 } from '../../math/matrix3.js';
import { fileError } from '../common/text.js';
import type { ByteSource } from './bytes.js';

export interface TrajectoryFrame extends Configuration {
  readonly velocities?: Float64Array;
  /** In fs. */
  readonly time?: number;
}

/** A file's frames, which are read when they are asked for. */
export interface FrameReader {
  readonly count: number;
  readonly atomCount: number;
  /** Whether the file ends in an incomplete frame, which is not counted. */
  readonly cutShort: boolean;
  read(index: number): TrajectoryFrame;
  /** The first frame as a structure, if the format stores the elements. */
  structure?(): Structure;
}

/** Turns frames into bytes. Each must have the atoms, and the presence of a cell and velocities, of the first. */
export interface FrameEncoder {
  frame(frame: TrajectoryFrame): Uint8Array | string;
  /** The file's header for the frames encoded so far. Its length never changes, so it can be rewritten in place. */
  header?(): Uint8Array | string;
}

export interface TrajectoryFormat {
  readonly name: string;
  readonly extensions: readonly string[];
  /** What it stores besides positions and the cell's shape. Without 'orientation', cells are rotated on writing. */
  readonly stores: readonly ('velocities' | 'orientation')[];
  /** `known` is the structure that the file belongs to, if the user gave it. */
  open(bytes: ByteSource, known?: Structure): FrameReader;
  encoder(atoms: Structure, first: TrajectoryFrame, warn: (message: string) => void): FrameEncoder;
}

/** An error that names the file and, if it is given, the frame. */
export function trajectoryError({ name }: ByteSource, cause: string, frame?: number): Error {
  return fileError({ name: frame === undefined ? name : `${name}, frame ${frame}` }, undefined, cause);
}

/** A cell from its lengths and angles. Programs write lengths of zero where there is no cell. */
export function cellOf(bytes: ByteSource, parameters: readonly number[], frame: number): Matrix3 | undefined {
  if (parameters.slice(0, 3).every((length) => length === 0)) return undefined;
  const cell = cellFromParameters(parameters);
  if (!cell) throw trajectoryError(bytes, `no cell has the lengths and angles ${parameters.join(' ')}.`, frame);
  return cell;
}
