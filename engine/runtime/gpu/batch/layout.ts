/** The sizes of WGSL's types, read from their declarations (WGSL specification, "Memory Layout"). */

export interface Layout {
  /** In words of four bytes. */
  readonly size: number;
  readonly alignment: number;
  /** WGSL that builds a value from the words from `at` on. `word` gives one as a u32. */
  build(word: (index: number) => string, at: number): string;
}

const roundUp = (size: number, alignment: number): number => alignment * Math.ceil(size / alignment);

export const strideOf = ({ size, alignment }: Layout): number => roundUp(size, alignment);

export const withoutComments = (code: string): string => code.replace(/\/\/.*/g, '');

/** Items of one type, a stride apart. */
function series(type: string, item: Layout, count: number, alignment = item.alignment): Layout {
  const stride = strideOf(item);
  return {
    size: count * stride,
    alignment,
    build: (word, at) => `${type}(${Array.from({ length: count }, (_, k) => item.build(word, at + k * stride))})`,
  };
}

function structOf(type: string, code: string): Layout {
  const body = new RegExp(`\\bstruct ${type}\\s*\\{([^}]*)\\}`).exec(withoutComments(code))?.[1];
  if (body === undefined) throw new Error(`The WGSL type ${type} is not declared.`);
  let end = 0;
  const members = body
    .split(/\w+\s*:/)
    .slice(1)
    .map((text) => {
      const layout = layoutOf(text.trim().replace(/,$/, ''), code);
      const offset = roundUp(end, layout.alignment);
      end = offset + layout.size;
      return { layout, offset };
    });
  const alignment = Math.max(...members.map(({ layout }) => layout.alignment));
  return {
    size: roundUp(end, alignment),
    alignment,
    build: (word, at) => `${type}(${members.map(({ layout, offset }) => layout.build(word, at + offset))})`,
  };
}

/** `code` declares the structs. */
export function layoutOf(type: string, code: string): Layout {
  const scalar = /^(?:atomic<)?([fiu]32)>?$/.exec(type);
  if (scalar) return { size: 1, alignment: 1, build: (word, at) => `bitcast<${scalar[1]}>(${word(at)})` };
  const vector = /^vec(\d)([fiu])$/.exec(type);
  if (vector) return series(type, layoutOf(`${vector[2]}32`, code), Number(vector[1]), vector[1] === '2' ? 2 : 4);
  const matrix = /^mat(\d)x(\d)f$/.exec(type);
  if (matrix) return series(type, layoutOf(`vec${matrix[2]}f`, code), Number(matrix[1]));
  const array = /^array<(.+), (\d+)>$/.exec(type);
  return array ? series(type, layoutOf(array[1], code), Number(array[2])) : structOf(type, code);
}

/** What a buffer is a list of. One that holds a struct is a list of one. */
export function elementOf(type: string): string {
  return /^array<(.+)>$/.exec(type)?.[1] ?? type;
}
