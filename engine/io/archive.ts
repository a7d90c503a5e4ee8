/** holonom's own binary file: a tree of plain data, whose typed arrays lie after a table of contents. docs/storage.md specifies it. */
import { createHash } from 'node:crypto';
import { HolonomError } from '../errors.js';

const MAGIC = Buffer.from('HOLONOM\0', 'latin1');
export const ARCHIVE_VERSION = 1;
/** The magic, the version and the length of the header. */
const PREAMBLE = 16;
const CHECKSUM = 32;

type Type = 'float64' | 'float32' | 'int32' | 'uint32' | 'uint8';
const TYPES = {
  float64: Float64Array,
  float32: Float32Array,
  int32: Int32Array,
  uint32: Uint32Array,
  uint8: Uint8Array,
};
type Numbers = InstanceType<(typeof TYPES)[keyof typeof TYPES]>;

export interface Entry {
  /** The path to it in the tree, such as `state.positions`. */
  readonly name: string;
  readonly type: Type;
  readonly unit: string;
  readonly length: number;
  /** In bytes, from the end of the header. */
  readonly offset: number;
}

export interface Archive {
  /** What the content is, such as `checkpoint`. */
  readonly kind: string;
  readonly content: unknown;
}

/** The unit of the array that is a member of an object. */
export type UnitOf = (key: string, owner: Record<string, unknown>) => string;

const padded = (bytes: number): number => 8 * Math.ceil(bytes / 8);

/** What JSON lacks is written as an object whose key `$` says what it is. */
function toJson(root: unknown, unitOf: UnitOf): { content: unknown; entries: Entry[]; arrays: Numbers[] } {
  const entries: Entry[] = [];
  const arrays = new Map<Numbers, number>();
  let offset = 0;
  const visit = (value: unknown, name: string, unit: string): unknown => {
    if (value === undefined) return { $: 'undefined' };
    if (typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0)))
      return { $: 'number', value: value === 0 ? '-0' : String(value) };
    if (typeof value !== 'object' || value === null) return value;
    if (ArrayBuffer.isView(value)) {
      const array = value as Numbers;
      const type = (Object.keys(TYPES) as Entry['type'][]).find((each) => array instanceof TYPES[each]);
      if (!type) return Array.from(array);
      if (!arrays.has(array)) {
        arrays.set(array, entries.push({ name, type, unit, length: array.length, offset }) - 1);
        offset += padded(array.byteLength);
      }
      return { $: 'array', index: arrays.get(array) };
    }
    if (Array.isArray(value)) return value.map((item, k) => visit(item, `${name}.${k}`, unit));
    const owner = value instanceof Map ? Object.fromEntries(value) : (value as Record<string, unknown>);
    const members = (value instanceof Map ? [...value] : Object.entries(value))
      .filter(([, member]) => member !== undefined)
      .map(([key, member]) => [key, visit(member, name ? `${name}.${key}` : key, unitOf(key, owner))]);
    if (value instanceof Map) return { $: 'map', entries: members };
    return '$' in value ? { $: 'object', entries: members } : Object.fromEntries(members);
  };
  return { content: visit(root, '', ''), entries, arrays: [...arrays.keys()] };
}

function fromJson(value: unknown, arrays: readonly Numbers[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => fromJson(item, arrays));
  const tagged = value as { $?: string; value: string; index: number; entries: [string, unknown][] };
  if (tagged.$ === 'undefined') return undefined;
  if (tagged.$ === 'number') return Number(tagged.value);
  if (tagged.$ === 'array') return arrays[tagged.index];
  const members = (tagged.$ ? tagged.entries : Object.entries(value)).map(([key, member]): [string, unknown] => [
    key,
    fromJson(member, arrays),
  ]);
  return tagged.$ === 'map' ? new Map(members) : Object.fromEntries(members);
}

/** The file, in pieces. The last is the checksum. */
export function encodeArchive({ kind, content: tree }: Archive, unitOf: UnitOf = () => ''): Uint8Array[] {
  const { content, entries, arrays } = toJson(tree, unitOf);
  const text = Buffer.from(JSON.stringify({ kind, arrays: entries, content }));
  const header = Buffer.alloc(PREAMBLE + padded(text.length), ' ');
  MAGIC.copy(header);
  header.writeUInt32LE(ARCHIVE_VERSION, 8);
  header.writeUInt32LE(header.length - PREAMBLE, 12);
  text.copy(header, PREAMBLE);
  const pieces = arrays.flatMap(({ buffer, byteOffset, byteLength }) => [
    new Uint8Array(buffer, byteOffset, byteLength),
    new Uint8Array(padded(byteLength) - byteLength),
  ]);
  const hash = createHash('sha256').update(header);
  for (const piece of pieces) hash.update(piece);
  return [header, ...pieces, hash.digest()];
}

export function isArchive(bytes: Uint8Array): boolean {
  return MAGIC.equals(bytes.subarray(0, MAGIC.length));
}

export function decodeArchive(name: string, bytes: Uint8Array): Archive & { version: number; arrays: Entry[] } {
  if (!isArchive(bytes))
    throw new HolonomError(`${name} is not a file that holonom saved: it does not start with HOLONOM.`);
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const version = file.length < PREAMBLE + CHECKSUM ? 0 : file.readUInt32LE(8);
  if (version > ARCHIVE_VERSION)
    throw new HolonomError(
      `${name} has format version ${version}, and this holonom reads up to ${ARCHIVE_VERSION}. Upgrade holonom.`,
    );
  const body = file.subarray(0, -CHECKSUM);
  if (version < 1 || !createHash('sha256').update(body).digest().equals(file.subarray(-CHECKSUM)))
    throw new HolonomError(
      `${name} is damaged or cut short: its ${file.length} bytes do not match its checksum. Use another copy.`,
    );
  try {
    const start = PREAMBLE + file.readUInt32LE(12);
    const { kind, arrays, content } = JSON.parse(file.toString('utf8', PREAMBLE, start));
    const numbers = (arrays as Entry[]).map(({ name: array, type, length, offset }) => {
      const end = start + offset + length * TYPES[type].BYTES_PER_ELEMENT;
      if (!(end <= body.length)) throw new Error(`${array} lies beyond its end`);
      return new TYPES[type](new Uint8Array(body.subarray(start + offset, end)).buffer);
    });
    return { kind, version, arrays, content: fromJson(content, numbers) };
  } catch (cause) {
    throw new HolonomError(`${name} does not follow holonom's format: ${(cause as Error).message}.`, { cause });
  }
}
