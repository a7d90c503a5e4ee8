/** A file that is read a piece at a time, so that its size does not matter. */
import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { decompress, faultIn, readBytesSync, unreadable } from '../common/text.js';

export interface Bytes {
  readonly name: string;
  readonly size: number;
  /** Fewer bytes come back at the end of the file. */
  read(offset: number, length: number): Buffer;
}

export function inMemory(name: string, contents: Buffer): Bytes {
  return { name, size: contents.length, read: (offset, length) => contents.subarray(offset, offset + length) };
}

function withFile<T>(path: string, use: (descriptor: number) => T): T {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return use(descriptor);
  } catch (error) {
    throw 'syscall' in Object(error) ? unreadable(path, error as NodeJS.ErrnoException) : error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** It is opened anew for each read, so nothing needs closing. Pipes and gzip cannot be entered midway, and are held in memory. */
export function openBytes(path: string): Bytes {
  const first = withFile(path, (descriptor) => fstatSync(descriptor));
  if (!first.isFile()) return inMemory(path, decompress(path, readBytesSync(path)));
  const read = (offset: number, length: number): Buffer =>
    withFile(path, (descriptor) => {
      const { ino, size } = fstatSync(descriptor);
      if (ino !== first.ino || size < first.size)
        throw faultIn({ name: path }, undefined, 'it has been replaced since it was loaded. Load it again.');
      const piece = Buffer.allocUnsafe(Math.max(0, Math.min(length, first.size - offset)));
      for (let got = 0; got < piece.length; )
        got += readSync(descriptor, piece, got, piece.length - got, offset + got) || piece.length;
      return piece;
    });
  const isGzip = read(0, 2).equals(Buffer.of(0x1f, 0x8b));
  return isGzip ? inMemory(path, decompress(path, readBytesSync(path))) : { name: path, size: first.size, read };
}

const CHUNK = 2 ** 18;

/** In hexadecimal. It is that of the contents, after gzip has been undone. */
export function sha256Of({ size, read }: Bytes): string {
  const hash = createHash('sha256');
  for (let offset = 0; offset < size; offset += 4 * CHUNK) hash.update(read(offset, 4 * CHUNK));
  return hash.digest('hex');
}

/** Walks over the lines of a file. */
export class LineCursor {
  /** The index of the present line, where it starts, and where the next does. */
  line = -1;
  start = 0;
  end = 0;
  private chunk: Buffer = Buffer.alloc(0);
  private chunkStart = 0;

  constructor(private readonly bytes: Bytes) {}

  /** Moves on by some lines. False if the file ends first. */
  next(count = 1): boolean {
    for (let left = count; left > 0; left--) {
      if (this.end >= this.bytes.size) return false;
      this.start = this.end;
      this.line++;
      let found = this.chunk.indexOf(10, this.start - this.chunkStart);
      for (let length = CHUNK; found < 0 && this.chunkStart + this.chunk.length < this.bytes.size; length *= 2) {
        [this.chunk, this.chunkStart] = [this.bytes.read(this.start, length), this.start];
        found = this.chunk.indexOf(10);
      }
      this.end = found < 0 ? this.bytes.size : this.chunkStart + found + 1;
    }
    return true;
  }

  /** The start of the present line, without blanks at its end. */
  text(most = 200): string {
    const from = this.start - this.chunkStart;
    return this.chunk.toString('latin1', from, Math.min(from + most, this.end - this.chunkStart)).trimEnd();
  }

  /** Whether the present line has its line end. */
  get isWhole(): boolean {
    return this.chunk[this.end - this.chunkStart - 1] === 10;
  }
}
