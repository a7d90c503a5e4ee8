/** Writes a trajectory a frame at a time. */

import { type FileHandle, open } from 'node:fs/promises';
import type { Structure } from '../../engine/core/structure.js';
import { gathered } from '../../engine/core/structure.js';
import { HolonomError } from '../../engine/errors.js';
import type { Encoder, Frame, TrajectoryFormat } from '../../engine/io/trajectories/frames.js';
import { formatToWrite } from '../../engine/io/trajectories/index.js';
import { pathOf, replaceFile, unwritable } from '../core/files.js';
import { currentHost } from '../core/host.js';
import { boolean, choice, custom, type Field, optional, withDefault } from '../core/options.js';
import { contentsOf, structureOf } from '../structure/contents.js';
import { type Atoms, distinctAtoms } from '../structure/resolve-atoms.js';
import { rearranged } from '../system/rearrange.js';
import type { System } from '../system/system.js';

const FORMATS = ['nc', 'dcd', 'xtc', 'mdcrd', 'extxyz', 'pdb'] as const;

/**
 * What goes into a trajectory file.
 * @example await trajectory.save('protein.xtc', { atoms: 'protein' })
 */
export interface FrameOptions {
  /** By default the ending of the file's name. */
  readonly format?: (typeof FORMATS)[number];
  /** By default all. */
  readonly atoms?: Atoms;
  /** Whether to write them too, in NetCDF or XYZ; by default not. */
  readonly velocities?: boolean;
}

export const FRAME_OPTIONS: { readonly [K in keyof Required<FrameOptions>]: Field<FrameOptions[K]> } = {
  format: optional(choice(FORMATS, 'the format of the file')),
  atoms: optional(custom<Atoms>('the atoms to write')),
  velocities: withDefault(boolean('whether to write velocities'), false),
};

export const OUTPUT_PATH: Field<string> = custom('the path of the file', (value, what) =>
  pathOf(value, `${what} must be the path of a file`),
);

/** The file could not take a frame. It still holds those before. */
export class WriteFailure extends HolonomError {}

export class TrajectoryWriter {
  readonly format: TrajectoryFormat;
  private readonly structure: Structure;
  private readonly chosen?: number[];
  private encoder?: Encoder;
  private first?: Frame;
  private file?: FileHandle;
  /** The bytes of the header and the whole frames. */
  private length = 0;

  constructor(
    readonly path: string,
    system: System,
    private readonly options: FrameOptions,
  ) {
    this.format = formatToWrite(options.format ? `format.${options.format}` : path);
    if (options.velocities && !this.format.keeps.includes('velocities'))
      throw new HolonomError(`${this.format.name} has no place for velocities. Use .nc or .extxyz.`);
    const { structure } = contentsOf(system);
    this.structure = structure;
    if (options.atoms === undefined) return;
    this.chosen = distinctAtoms(structureOf(system), options.atoms, `The atoms of ${path}`).sort((a, b) => a - b);
    const places = new Map(this.chosen.map((atom, place) => [atom, place]));
    const how = {
      call: path,
      copies: 1,
      indexOf: (_: number, atom: number): number => places.get(atom) ?? -1,
      across: () => 0,
    };
    this.structure = rearranged({ structure: { ...structure, cell: undefined }, forces: [] }, how).structure;
  }

  /** The first frame replaces any older file at once. The others are added in place, so a killed run leaves all it had. */
  async add(given: Frame): Promise<void> {
    try {
      const { header, data } = this.encode(given);
      if (this.length === 0) await replaceFile(this.path, [header, data]);
      else await this.append(data, header);
      this.length += data.length + (this.length === 0 ? header.length : 0);
    } catch (cause) {
      await this.file?.truncate(this.length).catch(() => {});
      await this.close();
      throw new WriteFailure((cause instanceof HolonomError ? cause : unwritable(this.path, cause)).message, { cause });
    }
  }

  /** Until the next frame. */
  async close(): Promise<void> {
    await this.file?.close();
    this.file = undefined;
  }

  /** Writes a whole file, which takes the place of an older one only when it is complete. */
  async writeAll(frames: Iterable<Frame>): Promise<void> {
    await replaceFile(this.path, async (file) => {
      let header: Buffer | undefined;
      for (const frame of frames) {
        currentHost().signal?.throwIfAborted();
        const encoded = this.encode(frame);
        await file.appendFile(header ? encoded.data : Buffer.concat([encoded.header, encoded.data]));
        header = encoded.header;
      }
      if (header) await file.write(header, 0, header.length, 0);
    });
  }

  private async append(data: Buffer, header: Buffer): Promise<void> {
    if (!this.file) {
      const file = await open(this.path, 'r+');
      if ((await file.stat()).size === this.length) this.file = file;
      else
        throw await file
          .close()
          .then(
            () =>
              new HolonomError(`${this.path} has changed since this simulation last wrote to it. Give another name.`),
          );
    }
    for (let done = 0; done < data.length; )
      done += (await this.file.write(data, done, data.length - done, this.length + done)).bytesWritten;
    await this.file.write(header, 0, header.length, 0);
  }

  private encode({ positions, velocities, cell, time }: Frame): { header: Buffer; data: Buffer } {
    const { chosen, options, path } = this;
    const own = (vectors: Float64Array): Float64Array => (chosen ? gathered(vectors, chosen, 3) : vectors);
    if (options.velocities && !velocities) throw new HolonomError(`There are no velocities to write to ${path}.`);
    const frame = {
      positions: own(positions),
      velocities: options.velocities && velocities ? own(velocities) : undefined,
      cell,
      time,
    };
    this.first ??= frame;
    if (Boolean(cell) !== Boolean(this.first.cell))
      throw new HolonomError(`Only some of the frames for ${path} have a cell.`);
    this.encoder ??= this.format.encoder(this.structure, frame, (message) => currentHost().warn(`${path}: ${message}`));
    const bytes = (piece: Uint8Array | string): Buffer =>
      typeof piece === 'string' ? Buffer.from(piece) : (piece as Buffer);
    const data = bytes(this.encoder.frame(frame));
    return { data, header: bytes(this.encoder.header?.() ?? '') };
  }
}
