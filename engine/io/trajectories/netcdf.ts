/** NetCDF's classic and 64-bit offset formats (NetCDF User's Guide, "File Format Specifications"). */
import type { Bytes } from './bytes.js';
import { damaged, viewOf } from './frames.js';

/** By their numbers from 1: the name, the bytes of a value, and the DataView's name for it. */
const TYPES = [
  ['byte', 1, 'Int8'],
  ['char', 1, 'Uint8'],
  ['short', 2, 'Int16'],
  ['int', 4, 'Int32'],
  ['float', 4, 'Float32'],
  ['double', 8, 'Float64'],
] as const;
type Type = (typeof TYPES)[number];
const typeNamed = (name: Type[0]): Type => TYPES.find(([each]) => each === name) as Type;

const [DIMENSIONS, VARIABLES, ATTRIBUTES] = [10, 11, 12];
const padded = (length: number): number => 4 * Math.ceil(length / 4);

type Attributes = Readonly<Record<string, string | number>>;

function decode(bytes: Buffer, [, width, kind]: Type): Float64Array {
  const [view, values] = [viewOf(bytes), new Float64Array(bytes.length / width)];
  if (kind === 'Float32') for (let n = 0; n < values.length; n++) values[n] = view.getFloat32(4 * n);
  else for (let n = 0; n < values.length; n++) values[n] = view[`get${kind}`](width * n);
  return values;
}

export function encode(values: ArrayLike<number> | string, type: Type[0]): Buffer {
  const [, width, kind] = typeNamed(type);
  const bytes = Buffer.alloc(padded(width * values.length));
  const view = viewOf(bytes);
  if (typeof values === 'string') bytes.write(values, 'latin1');
  else if (kind === 'Float32') for (let n = 0; n < values.length; n++) view.setFloat32(4 * n, values[n]);
  else for (let n = 0; n < values.length; n++) view[`set${kind}`](width * n, values[n]);
  return bytes;
}

export interface StoredVariable {
  readonly attributes: Attributes;
  /** The number of values, in each record if it has records. */
  readonly length: number;
  read(record: number): Float64Array;
}

export interface NetCdf {
  readonly attributes: Attributes;
  readonly variables: ReadonlyMap<string, StoredVariable>;
  /** The records that are whole, and whether more are announced or begun. Undefined if no variable has any. */
  readonly records?: { readonly count: number; readonly cutShort: boolean };
}

export function readNetCdf(bytes: Bytes): NetCdf {
  const header = bytes.read(0, 2 ** 20);
  let at = 0;
  const take = (length: number): Buffer => {
    if (at + padded(length) > header.length) throw damaged(bytes, 'its NetCDF header is damaged or cut short.');
    at += padded(length);
    return header.subarray(at - padded(length), at - padded(length) + length);
  };
  const integer = (): number => take(4).readUInt32BE();
  const text = (): string => take(integer()).toString('utf8');
  const type = (): Type => TYPES[integer() - 1] ?? take(Infinity);
  const list = <T>(entry: () => T, tagged = true): T[] => {
    if (tagged) integer();
    const entries: T[] = [];
    for (let left = integer(); left > 0; left--) entries.push(entry());
    return entries;
  };
  const attribute = (): [string, string | number] => {
    const [name, kind] = [text(), type()];
    const data = take(kind[1] * integer());
    return [name, kind[0] === 'char' ? data.toString('utf8').replace(/\0+$/, '') : decode(data, kind)[0]];
  };

  const version = take(4)[3];
  if (version > 2)
    throw damaged(bytes, "it is not in NetCDF's classic or 64-bit offset format. Convert it with nccopy -k 2.");
  const announced = integer();
  const lengths = list(() => [text(), integer()] as const).map(([, length]) => length);
  const attributes = Object.fromEntries(list(attribute));
  const stored = list(() => {
    const [name, shape] = [text(), list(() => lengths[integer()] ?? take(Infinity), false)];
    const [own, kind] = [Object.fromEntries(list(attribute)), type(), integer()];
    const begin = version === 2 ? 2 ** 32 * integer() + integer() : integer();
    return {
      name,
      own,
      kind,
      begin,
      inRecords: shape[0] === 0,
      length: shape.reduce((size, each) => size * (each || 1), 1),
    };
  });

  const repeating = stored.filter(({ inRecords }) => inRecords);
  const recordSize = repeating.reduce((size, { kind, length }) => size + padded(kind[1] * length), 0);
  const present = (bytes.size - Math.min(...repeating.map(({ begin }) => begin))) / recordSize;
  const wanted = announced === 2 ** 32 - 1 ? Math.ceil(present) : announced;
  const variables = stored.map(({ name, own, kind, begin, inRecords, length }): [string, StoredVariable] => {
    const read = (record: number): Float64Array => {
      const data = bytes.read(begin + (inRecords ? record * recordSize : 0), kind[1] * length);
      if (data.length < kind[1] * length) throw damaged(bytes, `it ends within its ${name}. Was it cut short?`);
      return decode(data, kind);
    };
    return [name, { attributes: own, length, read }];
  });
  const records = { count: Math.max(0, Math.min(wanted, Math.floor(present))), cutShort: present < wanted };
  return { attributes, variables: new Map(variables), records: repeating.length > 0 ? records : undefined };
}

export interface Variable {
  readonly name: string;
  readonly type: Type[0];
  readonly dimensions: readonly string[];
  readonly attributes?: Attributes;
}

/** A dimension of length 0 counts the records. The data follow in the order of the variables, of which those in records come last. */
export function netCdfHeader(
  dimensions: Readonly<Record<string, number>>,
  attributes: Attributes,
  variables: readonly Variable[],
  records: number,
): Buffer {
  const integers = (...values: number[]): Buffer => encode(values, 'int');
  const text = (value: string): Buffer[] => [integers(value.length), encode(value, 'char')];
  const typeNumber = (name: Type[0]): Buffer => integers(TYPES.indexOf(typeNamed(name)) + 1);
  const list = (tag: number, entries: Buffer[][]): Buffer[] => [
    integers(entries.length && tag, entries.length),
    ...entries.flat(),
  ];
  const attributeList = (given: Attributes = {}): Buffer[] =>
    list(
      ATTRIBUTES,
      Object.entries(given).map(([name, value]) => [
        ...text(name),
        ...(typeof value === 'string'
          ? [typeNumber('char'), ...text(value)]
          : [typeNumber('double'), integers(1), encode([value], 'double')]),
      ]),
    );
  const withDataAt = (start: number): Buffer => {
    let begin = start;
    const entries = variables.map(({ name, type, dimensions: shape, attributes: own }) => {
      const size = padded(
        shape.reduce((product, each) => product * (dimensions[each] || 1), typeNamed(type)[1] as number),
      );
      const ids = shape.map((each) => Object.keys(dimensions).indexOf(each));
      const place = integers(size, Math.floor(begin / 2 ** 32), begin);
      begin += size;
      return [...text(name), integers(ids.length, ...ids), ...attributeList(own), typeNumber(type), place];
    });
    const lengths = Object.entries(dimensions).map(([name, length]) => [...text(name), integers(length)]);
    return Buffer.concat([
      Buffer.from('CDF\x02'),
      integers(records),
      ...list(DIMENSIONS, lengths),
      ...attributeList(attributes),
      ...list(VARIABLES, entries),
    ]);
  };
  return withDataAt(withDataAt(0).length);
}
