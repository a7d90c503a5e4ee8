/**
 * Turns the shader of one system into that of many. Each storage buffer holds all their parts end to end, and each
 * workgroup looks its system up in a table. Every function gets that row as a first argument, `OWN`: a private variable
 * would do, but WGSL would then not see that it is the same throughout the workgroup, as barriers require.
 *
 * A row has the system's first workgroup, then for each buffer either its part's start and length, or a uniform's words.
 * The table is a texture, since a kernel may already have all the storage buffers that WebGPU promises.
 */
import { ADDRESS_SPACES, type DeviceBuffer, type Shader, withEntryPoint } from '../shader.js';
import { elementOf, layoutOf, withoutComments } from './layout.js';

const isList = ({ type }: DeviceBuffer): boolean => elementOf(type) !== type;

function rewriteFunctions(code: string, buffers: readonly DeviceBuffer[]): string {
  const tokens = code.match(/\w+|\s+|./g) ?? [];
  const functions = new Set(Array.from(code.matchAll(/\bfn (\w+)/g), ([, name]) => name));
  const neighbour = (k: number, side: number): string =>
    tokens[k + side]?.trim() ? tokens[k + side] : tokens[k + 2 * side];
  /** The local names that hide buffers, for each open block, and what closes each open bracket. */
  const scopes: string[][] = [];
  const closers: string[] = [];
  /** Names that come into scope at the next `;` or `{`. */
  let declared: string[] = [];
  let clamp: string | undefined;
  let inStruct = false;

  const rewrite = (token: string, k: number): string => {
    const [before, after] = [neighbour(k, -1), neighbour(k, 1)];
    if (token === 'struct' || inStruct) {
      inStruct = token !== '}';
      return token;
    }
    if (token === '{') scopes.push([]);
    if (token === '}') scopes.pop();
    if (token === '{' || token === ';') scopes.at(-1)?.push(...declared.splice(0));
    if (token === ';') declared = [];
    if (token === '[') {
      // As WGSL keeps an index within a buffer, so this keeps it within the system's part.
      const name = clamp;
      clamp = undefined;
      closers.push(name ? `), OWN.${name}_length - 1)]` : ']');
      return name ? `[OWN.${name} + min(u32(` : token;
    }
    if (token === ']') return closers.pop() as string;
    if (token === '(' && functions.has(before)) {
      const own = tokens[k - 3] === 'fn' ? 'OWN: Own' : 'OWN';
      return after === ')' ? `(${own}` : `(${own}, `;
    }
    const buffer = buffers.find(({ name }) => name === token);
    if (!buffer || before === '.') return token;
    if (after === ':' || ['let', 'var', 'const'].includes(before)) declared.push(token);
    else if (scopes.some((names) => names.includes(token))) return token;
    else if (buffer.uniform) return `OWN.${token}`;
    else if (!isList(buffer)) return `all_${token}[OWN.${token}]`;
    else {
      clamp = token;
      return `all_${token}`;
    }
    return token;
  };
  return tokens.map(rewrite).join('');
}

/** The shader for a pack, from the pieces that `gather` gave. Its bindings are the storage buffers, and then the table. */
export function forPack(
  { code: pieces, buffers, bindings }: Shader,
  workgroupSize: number,
  subgroups: boolean,
): string {
  const code = withoutComments(pieces).replace(/arrayLength\(&(\w+)\)/g, 'OWN.$1_length');
  const word = (index: number): string => `textureLoad(directory, vec2u(${index >> 2}, row), 0)[${index & 3}]`;
  const [variables, fields, values]: string[][] = [[], [], []];
  let at = 1;
  for (const [k, { name, type, uniform }] of buffers.entries()) {
    if (uniform) {
      const layout = layoutOf(type, code);
      fields.push(`${name}: ${type}`);
      values.push(layout.build(word, at));
      at += layout.size;
    } else {
      const space = ADDRESS_SPACES[bindings[k]];
      variables.push(`@group(0) @binding(${variables.length}) var<${space}> all_${name}: array<${elementOf(type)}>;`);
      fields.push(`${name}: u32, ${name}_length: u32`);
      values.push(word(at++), word(at++));
    }
  }
  const declarations = /* wgsl */ `${variables.join('\n')}
@group(0) @binding(${variables.length}) var directory: texture_2d<u32>;
struct Own { ${fields.join(', ')} }

fn firstGroupOf(row: u32) -> u32 { return ${word(0)}; }

fn ownOf(row: u32) -> Own {
  return Own(${values.join(',\n    ')});
}`;
  // The last row has only the number of workgroups.
  const statements = /* wgsl */ `var end = textureDimensions(directory).y - 1;
  if (group >= firstGroupOf(end)) { return; }
  var row = 0u;
  while (end - row > 1) {
    let middle = (row + end) / 2;
    if (firstGroupOf(middle) <= group) { row = middle; } else { end = middle; }
  }
  let own = group - firstGroupOf(row);
  main(ownOf(row), own * WORKGROUP_SIZE + lane, own, lane);`;
  return withEntryPoint(`${declarations}\n${rewriteFunctions(code, buffers)}`, statements, workgroupSize, subgroups);
}
