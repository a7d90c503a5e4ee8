/**
 * holonom's own binary format, for checkpoints, runs and sweep points: a JSON header with a tree of plain data, then the
 * tree's typed arrays, then a SHA-256 checksum. docs/reference/storage-format.md specifies it.
 */

import { HolonomError } from '../errors.js';
import { bytesOf, dataViewOf, decodeUtf8, encodeUtf8, equalBytes } from '../platform/bytes.js';
import { platform } from '../platform/index.js';

const MAGIC = encodeUtf8('HOLONOM\0');
export const ARCHIVE_VERSION = 1;
/** The bytes of the magic number, the version and the length of the header. */
const PREAMBLE_BYTES = 16;
const CHECKSUM_BYTES = 32;
const SPACE = 0x20;

type ElementType = 'float64' | 'float32' | 'int32' | 'uint32' | 'uint8';
const TYPES = {
  float64: Float64Array,
  float32: Float32Array,
  int32: Int32Array,
  uint32: Uint32Array,
  uint8: Uint8Array,
};
type TypedArray = InstanceType<(typeof TYPES)[keyof typeof TYPES]>;

/** An entry of the header's table of arrays. */
interface ArrayEntry {
  /** The path to it in the tree, such as `state.positions`. */
  readonly name: string;
  readonly type: ElementType;
  readonly unit: string;
  readonly length: number;
  /** In bytes, from the end of the header. */
  readonly offset: number;
}

interface Archive {
  /** What the content is, such as `checkpoint`. */
  readonly kind: string;
  readonly content: unknown;
}

/** The physical unit of the array at `owner[key]`. */
export type UnitOf = (key: string, owner: Record<string, unknown>) => string;

const paddedLength = (bytes: number): number => 8 * Math.ceil(bytes / 8);

/** A value that JSON cannot hold is written as an object whose key `$` says what it is. */
function toJson(root: unknown, unitOf: UnitOf): { content: unknown; entries: ArrayEntry[]; arrays: TypedArray[] } {
  const entries: ArrayEntry[] = [];
  const arrays = new Map<TypedArray, number>();
  let offset = 0;
  const visit = (value: unknown, name: string, unit: string): unknown => {
    if (value === undefined) return { $: 'undefined' };
    if (typeof value === 'number' && (!Number.isFinite(value) || Object.is(value, -0)))
      return { $: 'number', value: value === 0 ? '-0' : String(value) };
    if (typeof value !== 'object' || value === null) return value;
    if (ArrayBuffer.isView(value)) {
      const array = value as TypedArray;
      const type = (Object.keys(TYPES) as ArrayEntry['type'][]).find((each) => array instanceof TYPES[each]);
      if (!type) return Array.from(array);
      if (!arrays.has(array)) {
        arrays.set(array, entries.push({ name, type, unit, length: array.length, offset }) - 1);
        offset += paddedLength(array.byteLength);
      }
      return { $: 'array', index: arrays.get(array) };
    }
    if (Array.isArray(value)) return value.map((item, k) => visit(item, `${name}.${k}`, unit));
    const owner = value instanceof Map ? Object.fromEntries(value) : (value as Record<string, unknown>);
    const properties = (value instanceof Map ? [...value] : Object.entries(value))
      .filter(([, property]) => property !== undefined)
      .map(([key, property]) => [key, visit(property, name ? `${name}.${key}` : key, unitOf(key, owner))]);
    if (value instanceof Map) return { $: 'map', entries: properties };
    return '$' in value ? { $: 'object', entries: properties } : Object.fromEntries(properties);
  };
  return { content: visit(root, '', ''), entries, arrays: [...arrays.keys()] };
}

function fromJson(value: unknown, arrays: readonly TypedArray[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => fromJson(item, arrays));
  const tagged = value as { $?: string; value: string; index: number; entries: [string, unknown][] };
  if (tagged.$ === 'undefined') return undefined;
  if (tagged.$ === 'number') return Number(tagged.value);
  if (tagged.$ === 'array') return arrays[tagged.index];
  const properties = (tagged.$ ? tagged.entries : Object.entries(value)).map(([key, property]): [string, unknown] => [
    key,
    fromJson(property, arrays),
  ]);
  return tagged.$ === 'map' ? new Map(properties) : Object.fromEntries(properties);
}

/** The file, in pieces. The last is the checksum. */
export function encodeArchive({ kind, content: tree }: Archive, unitOf: UnitOf = () => ''): Uint8Array[] {
  const { content, entries, arrays } = toJson(tree, unitOf);
  const text = encodeUtf8(JSON.stringify({ kind, arrays: entries, content }));
  const header = new Uint8Array(PREAMBLE_BYTES + paddedLength(text.length)).fill(SPACE);
  header.set(MAGIC);
  dataViewOf(header).setUint32(8, ARCHIVE_VERSION, true);
  dataViewOf(header).setUint32(12, header.length - PREAMBLE_BYTES, true);
  header.set(text, PREAMBLE_BYTES);
  const data = arrays.flatMap((array) => [
    bytesOf(array),
    new Uint8Array(paddedLength(array.byteLength) - array.byteLength),
  ]);
  const pieces = [header, ...data];
  return [...pieces, platform.codecs.sha256(pieces)];
}

export function isArchive(bytes: Uint8Array): boolean {
  return equalBytes(MAGIC, bytes.subarray(0, MAGIC.length));
}

export function decodeArchive(name: string, bytes: Uint8Array): Archive & { version: number; arrays: ArrayEntry[] } {
  if (!isArchive(bytes))
    throw new HolonomError(`${name} is not a file that holonom saved: it does not start with HOLONOM.`);
  const view = dataViewOf(bytes);
  const version = bytes.length < PREAMBLE_BYTES + CHECKSUM_BYTES ? 0 : view.getUint32(8, true);
  if (version > ARCHIVE_VERSION)
    throw new HolonomError(
      `${name} has format version ${version}, and this holonom reads up to ${ARCHIVE_VERSION}. Upgrade holonom.`,
    );
  const body = bytes.subarray(0, -CHECKSUM_BYTES);
  if (version < 1 || !equalBytes(platform.codecs.sha256(body), bytes.subarray(-CHECKSUM_BYTES)))
    throw new HolonomError(
      `${name} is damaged or cut short: its ${bytes.length} bytes do not match its checksum. Use another copy.`,
    );
  try {
    const start = PREAMBLE_BYTES + view.getUint32(12, true);
    const { kind, arrays, content } = JSON.parse(decodeUtf8(bytes.subarray(PREAMBLE_BYTES, start)));
    const numbers = (arrays as ArrayEntry[]).map(({ name: array, type, length, offset }) => {
      const end = start + offset + length * TYPES[type].BYTES_PER_ELEMENT;
      if (!(end <= body.length)) throw new Error(`${array} lies beyond its end`);
      return new TYPES[type](new Uint8Array(body.subarray(start + offset, end)).buffer);
    });
    return { kind, version, arrays, content: fromJson(content, numbers) };
  } catch (cause) {
    throw new HolonomError(`${name} does not follow holonom's format: ${(cause as Error).message}.`, { cause });
  }
}
