/** Writes a trajectory file, frame by frame or all at once. */

import type { Structure } from '../../engine/core/structure.js';
import { gatherRows } from '../../engine/core/structure.js';
import { HolonomError } from '../../engine/errors.js';
import type { FrameEncoder, TrajectoryFormat, TrajectoryFrame } from '../../engine/io/trajectories/frames.js';
import { formatToWrite } from '../../engine/io/trajectories/index.js';
import { concatBytes, encodeUtf8 } from '../../engine/platform/bytes.js';
import { platform } from '../../engine/platform/index.js';
import type { WritableFile } from '../../engine/platform/interface.js';
import { pathOf, replaceFile, writeError } from '../core/files.js';
import { currentHost } from '../core/host.js';
import { boolean, choice, custom, type OptionField, optional, withDefault } from '../core/options.js';
import { contentsOf, structureOf } from '../structure/contents.js';
import { type Atoms, distinctAtoms } from '../structure/resolve-atoms.js';
import { rearrangeAtoms } from '../system/rearrange.js';
import type { System } from '../system/system.js';

const FORMATS = ['nc', 'dcd', 'xtc', 'mdcrd', 'extxyz', 'pdb'] as const;

/**
 * The format and the contents of a trajectory file.
 * @example await trajectory.save('protein.xtc', { atoms: 'protein' })
 */
export interface FrameOptions {
  /** The file format; by default the one that the extension of the file's name implies. */
  readonly format?: (typeof FORMATS)[number];
  /** The atoms to write; by default all. */
  readonly atoms?: Atoms;
  /** Whether to write velocities too, which NetCDF and extended XYZ can store; by default false. */
  readonly velocities?: boolean;
}

export const FRAME_OPTIONS: { readonly [K in keyof Required<FrameOptions>]: OptionField<FrameOptions[K]> } = {
  format: optional(choice(FORMATS, 'the format of the file')),
  atoms: optional(custom<Atoms>('the atoms to write')),
  velocities: withDefault(boolean('whether to write velocities'), false),
};

export const OUTPUT_PATH: OptionField<string> = custom('the path of the file', (value, what) =>
  pathOf(value, `${what} must be the path of a file`),
);

/** An output file could not be written. A trajectory still has its earlier frames. */
export class WriteFailure extends HolonomError {}

export class TrajectoryWriter {
  readonly format: TrajectoryFormat;
  private readonly structure: Structure;
  private readonly selectedAtoms?: number[];
  private encoder?: FrameEncoder;
  private first?: TrajectoryFrame;
  private file?: WritableFile;
  /** The size in bytes of the header and the complete frames. */
  private length = 0;

  constructor(
    readonly path: string,
    system: System,
    private readonly options: FrameOptions,
  ) {
    this.format = formatToWrite(options.format ? `format.${options.format}` : path);
    if (options.velocities && !this.format.stores.includes('velocities'))
      throw new HolonomError(`${this.format.name} has no place for velocities. Use .nc or .extxyz.`);
    const { structure } = contentsOf(system);
    this.structure = structure;
    if (options.atoms === undefined) return;
    this.selectedAtoms = distinctAtoms(structureOf(system), options.atoms, `The atoms of ${path}`).sort(
      (a, b) => a - b,
    );
    const newIndices = new Map(this.selectedAtoms.map((atom, index) => [atom, index]));
    const rearrangement = {
      call: path,
      copies: 1,
      indexOf: (_: number, atom: number): number => newIndices.get(atom) ?? -1,
      across: () => 0,
    };
    this.structure = rearrangeAtoms(
      { structure: { ...structure, cell: undefined }, forces: [] },
      rearrangement,
    ).structure;
  }

  /**
   * Adds a frame. The first replaces any older file atomically. Later ones are appended in place, so a killed run
   * leaves all its frames.
   */
  async add(given: TrajectoryFrame): Promise<void> {
    try {
      const { header, data } = this.encode(given);
      if (this.length === 0) await replaceFile(this.path, [header, data]);
      else await this.append(data, header);
      this.length += data.length + (this.length === 0 ? header.length : 0);
    } catch (cause) {
      await this.file?.truncate(this.length).catch(() => {});
      await this.close();
      throw new WriteFailure((cause instanceof HolonomError ? cause : writeError(this.path, cause)).message, { cause });
    }
  }

  /** Closes the file. The next frame reopens it. */
  async close(): Promise<void> {
    await this.file?.close();
    this.file = undefined;
  }

  /** Writes a whole file, which takes the place of an older one only when it is complete. */
  async writeAll(frames: Iterable<TrajectoryFrame>): Promise<void> {
    await replaceFile(this.path, async (file) => {
      let header: Uint8Array | undefined;
      let size = 0;
      for (const frame of frames) {
        currentHost().signal?.throwIfAborted();
        const encoded = this.encode(frame);
        const bytes = header ? encoded.data : concatBytes([encoded.header, encoded.data]);
        await file.write(bytes, size);
        size += bytes.length;
        header = encoded.header;
      }
      // The header may count the frames, so its last version is written over the first.
      if (header) await file.write(header, 0);
    });
  }

  private async append(data: Uint8Array, header: Uint8Array): Promise<void> {
    if (!this.file) {
      const file = await platform.files.openToUpdate(this.path);
      if ((await file.size()) === this.length) this.file = file;
      else {
        await file.close();
        throw new HolonomError(`${this.path} has changed since this simulation last wrote to it. Give another name.`);
      }
    }
    await this.file.write(data, this.length);
    await this.file.write(header, 0);
  }

  private encode({ positions, velocities, cell, time }: TrajectoryFrame): { header: Uint8Array; data: Uint8Array } {
    const { selectedAtoms, options, path } = this;
    const select = (vectors: Float64Array): Float64Array =>
      selectedAtoms ? gatherRows(vectors, selectedAtoms, 3) : vectors;
    if (options.velocities && !velocities) throw new HolonomError(`There are no velocities to write to ${path}.`);
    const frame = {
      positions: select(positions),
      velocities: options.velocities && velocities ? select(velocities) : undefined,
      cell,
      time,
    };
    this.first ??= frame;
    if (Boolean(cell) !== Boolean(this.first.cell))
      throw new HolonomError(`Only some of the frames for ${path} have a cell.`);
    this.encoder ??= this.format.encoder(this.structure, frame, (message) => currentHost().warn(`${path}: ${message}`));
    const bytes = (piece: Uint8Array | string): Uint8Array => (typeof piece === 'string' ? encodeUtf8(piece) : piece);
    const data = bytes(this.encoder.frame(frame));
    return { data, header: bytes(this.encoder.header?.() ?? '') };
  }
}
