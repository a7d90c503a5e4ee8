/** The one place where a user's file becomes lines of text, whatever its compression, encoding and line ends. */
import { constants, isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { HolonomError } from '../../errors.js';

export interface TextFile {
  readonly name: string;
  /** Without tabs, blanks at the end of a line, or blank lines at the end of the file. */
  readonly lines: readonly string[];
  /** Whether the last line lacks its line end, as in a file that was cut short. */
  readonly endsAbruptly: boolean;
  /** For a piece of a file: the index of its first line in the whole. */
  readonly firstLine?: number;
}

/** An error at a line, given by its index, or in the file as a whole. */
export function faultIn(
  { name, firstLine = 0 }: Pick<TextFile, 'name' | 'firstLine'>,
  line: number | undefined,
  cause: string,
): HolonomError {
  return new HolonomError(`${name}${line === undefined ? '' : `, line ${firstLine + line + 1}`}: ${cause}`);
}

/** A piece of a file, fit for a message. */
export function quote(text: string): string {
  const visible = text.trim().replace(/\p{Cc}/gu, ' ');
  return `'${visible.length > 40 ? `${visible.slice(0, 40)}…` : visible}'`;
}

const MAX_BYTES = constants.MAX_STRING_LENGTH;
const TOO_LARGE = `it holds more than the ${Math.floor(MAX_BYTES / 2 ** 20)} MiB of text that can be read.`;

export function decompress(name: string, bytes: Buffer): Buffer {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  // Gzip ends with the size of its contents, which deflate can make at most 1,032 times its own.
  const stated = bytes.length > 18 ? bytes.readUInt32LE(bytes.length - 4) : 0;
  if (stated > MAX_BYTES && stated <= 1032 * bytes.length)
    throw faultIn({ name }, undefined, `either it is cut short, or ${TOO_LARGE} Unpack it with gunzip.`);
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_BYTES });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const cause = code === 'ERR_BUFFER_TOO_LARGE' ? TOO_LARGE : `its gzip data are damaged (${message}).`;
    throw faultIn({ name }, undefined, cause);
  }
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  // Our formats start with ASCII, so a zero byte gives away UTF-16 that has no byte-order mark.
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder('utf-16be').decode(bytes);
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').replace(/^(\uFEFF|ï»¿)+/, '');
}

/** As an editor shows them, so that fields in fixed columns stay in theirs. */
function withoutTabs(line: string): string {
  return line.includes('\t')
    ? line.replace(/([^\t]*)\t/g, (_, before) => before + ' '.repeat(8 - (before.length % 8)))
    : line;
}

/** What DOS editors, and `copy a+b`, put at the end of a file. */
export const END_MARK = 0x1a;

export function decodeText(name: string, stored: Buffer): TextFile {
  const bytes = decompress(name, stored);
  if (bytes.length > MAX_BYTES) throw faultIn({ name }, undefined, TOO_LARGE);
  const text = decode(bytes.at(-1) === END_MARK ? bytes.subarray(0, -1) : bytes);
  if (text.includes('\0')) throw faultIn({ name }, undefined, 'it is binary, not text.');
  const lines = text.split(text.includes('\r') ? /\r{0,2}\n|\r/ : '\n').map((line) => withoutTabs(line.trimEnd()));
  const endsAbruptly = lines.at(-1) !== '';
  while (lines.at(-1) === '') lines.pop();
  if (lines.length === 0) throw faultIn({ name }, undefined, 'it is empty.');
  return { name, lines, endsAbruptly };
}

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export function unreadable(path: string, error: NodeJS.ErrnoException): HolonomError {
  return new HolonomError(`Cannot read ${path}: ${CAUSES[error.code ?? ''] ?? error.message}.`, { cause: error });
}

export function readBytes(path: string): Promise<Buffer> {
  return stat(path)
    .then((found) => (found.isFile() ? readFile(path) : readBytesSync(path)))
    .catch((error) => {
      throw error instanceof HolonomError ? error : unreadable(path, error);
    });
}

export async function readText(path: string): Promise<TextFile> {
  return decodeText(path, await readBytes(path));
}

export function readBytesSync(path: string): Buffer {
  try {
    // A pipe ends when its writer does, but a device need never end.
    if (statSync(path).isCharacterDevice()) throw new Error('it is a device');
    return readFileSync(path);
  } catch (error) {
    throw unreadable(path, error as NodeJS.ErrnoException);
  }
}

export function readTextSync(path: string): TextFile {
  return decodeText(path, readBytesSync(path));
}
