/** Sizes, alignments and offsets of WGSL types (WGSL specification, "Memory Layout"), all in 32-bit words. */
import {
  type DeclIdent,
  evalConstExpr,
  type StructMemberElem,
  type StructType,
  scalarToNumber,
  type Type,
  type TypeContext,
  typeOfDecl,
  typeToString,
  vecType,
} from 'wesl/core';

/** WGSL for the u32 at some index of a sequence of words. */
export type WordReader = (index: number) => string;

interface TypeLayout {
  readonly size: number;
  readonly alignment: number;
  /** A WGSL expression that decodes a value of the type from the words at `offset` and after. */
  decode(word: WordReader, offset: number): string;
}

/** A buffer as a sequence of elements. One that is not a runtime-sized array has a single element. */
export interface BufferLayout {
  readonly isRuntimeSized: boolean;
  readonly elementType: string;
  /** The distance between elements. */
  readonly stride: number;
  readonly decodeElement: TypeLayout['decode'];
}

const roundUp = (size: number, alignment: number): number => alignment * Math.ceil(size / alignment);

/** A vector, matrix or array: `count` elements, each padded to its alignment. */
function sequenceLayout(type: Type, element: TypeLayout, count: number, alignment = element.alignment): TypeLayout {
  const stride = roundUp(element.size, element.alignment);
  return {
    size: count * stride,
    alignment,
    decode: (word, offset) =>
      `${typeToString(type)}(${Array.from({ length: count }, (_, k) => element.decode(word, offset + k * stride))})`,
  };
}

/** The value of a field's `@align` or `@size` attribute, if it has one. */
function attributeValue(field: StructMemberElem | undefined, name: string, context: TypeContext): number | undefined {
  for (const { attribute } of field?.attributes ?? []) {
    if (attribute.kind !== '@attribute' || attribute.name !== name) continue;
    const value = attribute.params && evalConstExpr(attribute.params[0].expression, context);
    const bytes = value ? scalarToNumber(value) : undefined;
    if (bytes === undefined) throw new Error(`The @${name} of '${field?.name.name}' is not a constant number.`);
    return bytes / 4;
  }
  return undefined;
}

function structLayout({ name, members, structElem }: StructType, context: TypeContext): TypeLayout {
  let [end, structAlignment] = [0, 1];
  const fields = members.map(({ type }, k) => {
    const layout = typeLayout(type, context);
    const alignment = attributeValue(structElem?.members[k], 'align', context) ?? layout.alignment;
    const offset = roundUp(end, alignment);
    end = offset + (attributeValue(structElem?.members[k], 'size', context) ?? layout.size);
    structAlignment = Math.max(structAlignment, alignment);
    return { layout, offset };
  });
  return {
    size: roundUp(end, structAlignment),
    alignment: structAlignment,
    decode: (word, start) => `${name}(${fields.map(({ layout, offset }) => layout.decode(word, start + offset))})`,
  };
}

function typeLayout(type: Type, context: TypeContext): TypeLayout {
  switch (type.kind) {
    case 'scalar':
      if (!['f32', 'i32', 'u32'].includes(type.scalar)) break;
      return { size: 1, alignment: 1, decode: (word, offset) => `bitcast<${type.scalar}>(${word(offset)})` };
    case 'atomic':
      return typeLayout(type.elem, context);
    case 'vector':
      return sequenceLayout(type, typeLayout(type.elem, context), type.size, type.size === 2 ? 2 : 4);
    case 'matrix':
      return sequenceLayout(type, typeLayout(vecType(type.rows, type.elem), context), type.cols);
    case 'array':
      if (type.count === undefined) break;
      return sequenceLayout(type, typeLayout(type.elem, context), type.count);
    case 'struct':
      return structLayout(type, context);
  }
  throw new Error(
    `A GPU batch cannot lay out the WGSL type ${typeToString(type)}. ` +
      "A buffer's elements must be declared in its `uses`, have a fixed size and be made of 32-bit numbers.",
  );
}

export function bufferLayout(variable: DeclIdent, context: TypeContext): BufferLayout {
  const type = typeOfDecl(variable, context);
  const isRuntimeSized = type.kind === 'array' && type.count === undefined;
  const element = isRuntimeSized ? type.elem : type;
  const { size, alignment, decode } = typeLayout(element, context);
  return {
    isRuntimeSized,
    elementType: typeToString(element),
    stride: roundUp(size, alignment),
    decodeElement: decode,
  };
}
