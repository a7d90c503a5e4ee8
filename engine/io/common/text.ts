/** The one place where a user's file becomes lines of text, whatever its compression, encoding and line ends. */

import { HolonomError } from '../../errors.js';
import { dataViewOf } from '../../platform/bytes.js';
import { platform } from '../../platform/index.js';
import type { FileError } from '../../platform/interface.js';

export interface TextFile {
  readonly name: string;
  /** Without tabs, blanks at the end of a line, or blank lines at the end of the file. */
  readonly lines: readonly string[];
  /** Whether the last line lacks its line end, as in a file that was cut short. */
  readonly endsAbruptly: boolean;
  /** For a piece of a file: the index of its first line in the whole. */
  readonly firstLine?: number;
}

/** An error that names a file and, if it is given, a line. Lines are indexed from 0, and shown from 1. */
export function fileError(
  { name, firstLine = 0 }: Pick<TextFile, 'name' | 'firstLine'>,
  line: number | undefined,
  cause: string,
): HolonomError {
  return new HolonomError(`${name}${line === undefined ? '' : `, line ${firstLine + line + 1}`}: ${cause}`);
}

/** Text from a file, shortened and quoted for a message. */
export function quote(text: string): string {
  const visible = text.trim().replace(/\p{Cc}/gu, ' ');
  return `'${visible.length > 40 ? `${visible.slice(0, 40)}…` : visible}'`;
}

const MAX_BYTES = platform.runtime.maxStringLength;
const TOO_LARGE = `it holds more than the ${Math.floor(MAX_BYTES / 2 ** 20)} MiB of text that can be read.`;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Undoes gzip. Other bytes come back as they are. */
export function decompress(name: string, bytes: Uint8Array): Uint8Array {
  if (!isGzip(bytes)) return bytes;
  // Gzip ends with the size of its contents, which deflate can make at most 1,032 times its own.
  const stated = bytes.length > 18 ? dataViewOf(bytes).getUint32(bytes.length - 4, true) : 0;
  if (stated > MAX_BYTES && stated <= 1032 * bytes.length)
    throw fileError({ name }, undefined, `either it is cut short, or ${TOO_LARGE} Unpack it with gunzip.`);
  try {
    return platform.codecs.gunzip(bytes, MAX_BYTES);
  } catch (error) {
    const cause = error instanceof RangeError ? TOO_LARGE : `its gzip data are damaged (${(error as Error).message}).`;
    throw fileError({ name }, undefined, cause);
  }
}

const STRICT_UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function decodeUtf8OrLatin1(bytes: Uint8Array): string {
  try {
    return STRICT_UTF8.decode(bytes);
  } catch {
    return platform.codecs.decodeLatin1(bytes);
  }
}

function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Our formats start with ASCII, so a zero byte gives away UTF-16 that has no byte-order mark.
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder('utf-16be').decode(bytes);
  return decodeUtf8OrLatin1(bytes).replace(/^(\uFEFF|ï»¿)+/, '');
}

/** To stops of eight columns, as an editor shows them, so that fixed-width fields stay in their columns. */
function expandTabs(line: string): string {
  return line.includes('\t')
    ? line.replace(/([^\t]*)\t/g, (_, before) => before + ' '.repeat(8 - (before.length % 8)))
    : line;
}

/** Ctrl-Z, which DOS editors and `copy a+b` put at the end of a file. */
export const DOS_END_OF_FILE = 0x1a;

export function decodeText(name: string, stored: Uint8Array): TextFile {
  const bytes = decompress(name, stored);
  if (bytes.length > MAX_BYTES) throw fileError({ name }, undefined, TOO_LARGE);
  const text = decode(bytes.at(-1) === DOS_END_OF_FILE ? bytes.subarray(0, -1) : bytes);
  if (text.includes('\0')) throw fileError({ name }, undefined, 'it is binary, not text.');
  const lines = text.split(text.includes('\r') ? /\r{0,2}\n|\r/ : '\n').map((line) => expandTabs(line.trimEnd()));
  const endsAbruptly = lines.at(-1) !== '';
  while (lines.at(-1) === '') lines.pop();
  if (lines.length === 0) throw fileError({ name }, undefined, 'it is empty.');
  return { name, lines, endsAbruptly };
}

const READ_ERRORS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export function readError(path: string, error: FileError): HolonomError {
  return new HolonomError(`Cannot read ${path}: ${READ_ERRORS[error.code ?? ''] ?? error.message}.`, { cause: error });
}

export function readBytes(path: string): Promise<Uint8Array> {
  return platform.files.read(path).catch((error) => {
    throw readError(path, error);
  });
}

export async function readText(path: string): Promise<TextFile> {
  return decodeText(path, await readBytes(path));
}

export function readBytesSync(path: string): Uint8Array {
  try {
    return platform.files.readSync(path);
  } catch (error) {
    throw readError(path, error as FileError);
  }
}

export function readTextSync(path: string): TextFile {
  return decodeText(path, readBytesSync(path));
}
