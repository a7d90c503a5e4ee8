/** What the formats of trajectories share. */

import type { Structure } from '../../core/structure.js';
import type { Configuration } from '../../core/tuples.js';
import { cellFromParameters } from '../../math/cell-parameters.js';
import type { Matrix3 } from '../../math/matrix3.js';
import { faultIn } from '../common/text.js';
import type { Bytes } from './bytes.js';

export interface Frame extends Configuration {
  readonly velocities?: Float64Array;
  /** In fs. */
  readonly time?: number;
}

/** A file's frames, which are read when they are asked for. */
export interface Frames {
  readonly count: number;
  readonly atomCount: number;
  /** Whether part of one more frame follows. */
  readonly cutShort: boolean;
  read(index: number): Frame;
  /** The first frame, where the format says what the atoms are. */
  structure?(): Structure;
}

/** Turns frames into bytes. All are like the first, with which it was made. */
export interface Encoder {
  frame(frame: Frame): Uint8Array | string;
  /** What stands before the frames so far. Its length never changes. */
  header?(): Uint8Array | string;
}

export interface TrajectoryFormat {
  readonly name: string;
  readonly extensions: readonly string[];
  readonly keeps: readonly ('velocities' | 'orientation')[];
  /** `known` is the system that the file belongs to, if the user gave it. */
  open(bytes: Bytes, known?: Structure): Frames;
  encoder(atoms: Structure, first: Frame, warn: (message: string) => void): Encoder;
}

export function damaged({ name }: Bytes, cause: string, frame?: number): Error {
  return faultIn({ name: frame === undefined ? name : `${name}, frame ${frame}` }, undefined, cause);
}

/** Programs write a box of no size where there is none. */
export function cellOf(bytes: Bytes, parameters: readonly number[], frame: number): Matrix3 | undefined {
  if (parameters.slice(0, 3).every((length) => length === 0)) return undefined;
  const cell = cellFromParameters(parameters);
  if (!cell) throw damaged(bytes, `no cell has the lengths and angles ${parameters.join(' ')}.`, frame);
  return cell;
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
