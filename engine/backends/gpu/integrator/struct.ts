/** The layout of a WGSL struct, declared once for the shader and the host (WGSL specification, "Memory Layout"). */

const VIEWS = { f32: Float32Array, i32: Int32Array, u32: Uint32Array };

/** For each type: the kind of its numbers, and how many columns of how many numbers it has. */
const TYPES = {
  f32: ['f32', 1, 1],
  i32: ['i32', 1, 1],
  u32: ['u32', 1, 1],
  'atomic<u32>': ['u32', 1, 1],
  'atomic<i32>': ['i32', 1, 1],
  vec2u: ['u32', 1, 2],
  vec3f: ['f32', 1, 3],
  vec3i: ['i32', 1, 3],
  vec4f: ['f32', 1, 4],
  Wide: ['i32', 2, 3],
  mat2x3f: ['f32', 2, 3],
  mat3x3f: ['f32', 3, 3],
} as const;

export type Type = keyof typeof TYPES;

/** A value, or an array of so many. */
export type Field = Type | readonly [Type, number];

/** Arrays with their contents. */
export type Tables = Record<string, readonly [Type, ArrayLike<number>]>;

interface Place {
  readonly type: Type;
  /** In words. */
  readonly offset: number;
  readonly stride: number;
  readonly columns: number;
}

/** An array for so many items. All but long ones get one of a few lengths, so that systems share their shaders. */
export function arrayFor(type: Type, count: number): Field {
  return [type, [2 ** 10, 2 ** 12, 2 ** 14].find((length) => length >= count) ?? count];
}

export class Struct<Name extends string = string> {
  readonly wgsl: string;
  readonly byteLength: number;
  private readonly places = {} as Record<Name, Place>;

  constructor(name: string, fields: Record<Name, Field>) {
    let end = 0;
    const members = (Object.entries(fields) as [Name, Field][]).map(([member, field]) => {
      const [type, count] = typeof field === 'string' ? [field] : field;
      const [, columns, rows] = TYPES[type];
      const stride = rows === 3 ? 4 : rows;
      const offset = stride * Math.ceil(end / stride);
      this.places[member] = { type, offset, stride, columns: columns * (count ?? 1) };
      end = offset + (count === undefined && columns === 1 ? rows : stride * columns * (count ?? 1));
      return `  ${member}: ${count === undefined ? type : `array<${type}, ${count}>`},`;
    });
    this.wgsl = `struct ${name} {\n${members.join('\n')}\n}`;
    this.byteLength = 16 * Math.ceil(end / 4);
  }

  /** The struct's bytes, from flat numbers without padding. Whatever is not given is zero. */
  pack(values: Partial<Record<Name, number | ArrayLike<number>>>): ArrayBuffer {
    const bytes = new ArrayBuffer(this.byteLength);
    for (const [member, value] of Object.entries(values) as [Name, number | ArrayLike<number>][]) {
      const { type, offset, stride } = this.places[member];
      const [scalar, , rows] = TYPES[type];
      const [view, numbers] = [new VIEWS[scalar](bytes), typeof value === 'number' ? [value] : value];
      for (let n = 0; n < numbers.length; n++) view[offset + stride * Math.floor(n / rows) + (n % rows)] = numbers[n];
    }
    return bytes;
  }

  /** The flat numbers of one member. */
  unpack(bytes: ArrayBuffer, member: Name): Float64Array {
    const { type, offset, stride, columns } = this.places[member];
    const [scalar, , rows] = TYPES[type];
    const view = new VIEWS[scalar](bytes);
    return new Float64Array(columns * rows).map((_, n) => view[offset + stride * Math.floor(n / rows) + (n % rows)]);
  }
}

/** A struct that fits some tables, with its bytes. */
export function packTables(name: string, tables: Tables): { struct: Struct; bytes: ArrayBuffer } {
  const entries = Object.entries(tables);
  const fields = entries.map(([member, [type, { length }]]) => [member, arrayFor(type, length / TYPES[type][2])]);
  const struct = new Struct(name, Object.fromEntries(fields));
  return { struct, bytes: struct.pack(Object.fromEntries(entries.map(([member, [, values]]) => [member, values]))) };
}
