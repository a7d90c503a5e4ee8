/** The layout of a WGSL struct, declared once for the shader and the host (WGSL specification, "Memory Layout"). */

const VIEWS = { f32: Float32Array, i32: Int32Array, u32: Uint32Array };

/** For each type: its scalar type, its columns, and the scalars in a column. */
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
  Fixed64: ['i32', 2, 3],
  mat2x3f: ['f32', 2, 3],
  mat3x3f: ['f32', 3, 3],
} as const;

export type FieldType = keyof typeof TYPES;

/** A single value, or an array with its length. */
export type StructField = FieldType | readonly [FieldType, number];

/** Named arrays, each with its element type and its contents. */
export type Tables = Record<string, readonly [FieldType, ArrayLike<number>]>;

interface FieldLayout {
  readonly type: FieldType;
  /** The offset, and the stride between columns, are in 32-bit words. */
  readonly offset: number;
  readonly stride: number;
  readonly columns: number;
}

/** An array of at least `count` items. Short ones are rounded up to a few lengths, so that systems share shaders. */
export function arrayFor(type: FieldType, count: number): StructField {
  return [type, [2 ** 10, 2 ** 12, 2 ** 14].find((length) => length >= count) ?? count];
}

export class StructLayout<Name extends string = string> {
  readonly wgsl: string;
  readonly byteLength: number;
  private readonly layouts = {} as Record<Name, FieldLayout>;

  constructor(name: string, fields: Record<Name, StructField>) {
    let end = 0;
    const declarations = (Object.entries(fields) as [Name, StructField][]).map(([key, field]) => {
      const [type, count] = typeof field === 'string' ? [field] : field;
      const [, columns, rows] = TYPES[type];
      const stride = rows === 3 ? 4 : rows;
      const offset = stride * Math.ceil(end / stride);
      this.layouts[key] = { type, offset, stride, columns: columns * (count ?? 1) };
      end = offset + (count === undefined && columns === 1 ? rows : stride * columns * (count ?? 1));
      return `  ${key}: ${count === undefined ? type : `array<${type}, ${count}>`},`;
    });
    this.wgsl = `struct ${name} {\n${declarations.join('\n')}\n}`;
    this.byteLength = 16 * Math.ceil(end / 4);
  }

  /** The struct's bytes, from flat numbers without padding. Whatever is not given is zero. */
  encode(values: Partial<Record<Name, number | ArrayLike<number>>>): ArrayBuffer {
    const bytes = new ArrayBuffer(this.byteLength);
    for (const [key, value] of Object.entries(values) as [Name, number | ArrayLike<number>][]) {
      const { type, offset, stride } = this.layouts[key];
      const [scalar, , rows] = TYPES[type];
      const [view, numbers] = [new VIEWS[scalar](bytes), typeof value === 'number' ? [value] : value];
      for (let n = 0; n < numbers.length; n++) view[offset + stride * Math.floor(n / rows) + (n % rows)] = numbers[n];
    }
    return bytes;
  }

  /** The numbers of one field, without padding. */
  decode(bytes: ArrayBuffer, key: Name): Float64Array {
    const { type, offset, stride, columns } = this.layouts[key];
    const [scalar, , rows] = TYPES[type];
    const view = new VIEWS[scalar](bytes);
    return new Float64Array(columns * rows).map((_, n) => view[offset + stride * Math.floor(n / rows) + (n % rows)]);
  }
}

/** A struct with an array for each table, and its bytes. */
export function encodeTables(name: string, tables: Tables): { struct: StructLayout; bytes: ArrayBuffer } {
  const entries = Object.entries(tables);
  const fields = entries.map(([key, [type, { length }]]) => [key, arrayFor(type, length / TYPES[type][2])]);
  const struct = new StructLayout(name, Object.fromEntries(fields));
  return { struct, bytes: struct.encode(Object.fromEntries(entries.map(([key, [, values]]) => [key, values]))) };
}
