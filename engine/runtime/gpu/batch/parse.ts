/** Parses WGSL and resolves its names, with the parser of WESL, which is a superset of WGSL. */
import {
  bindIdents,
  childScope,
  type DeclIdent,
  type ModuleElem,
  parseSrcModule,
  type Scope,
  type ScopeItem,
  type TypeContext,
} from 'wesl/core';
import type { DeviceBuffer } from '../shader.js';

export interface ParsedWgsl {
  readonly module: ModuleElem;
  /** The declaration that each name refers to, from which types and constants follow. */
  readonly context: TypeContext;
  /** The declaration of each buffer, in the order in which they were given. */
  readonly variables: readonly DeclIdent[];
}

const refersBefore = (item: ScopeItem, offset: number): boolean =>
  childScope(item)
    ? item.contents.some((child) => refersBefore(child, offset))
    : item.kind === 'ref' && item.refIdentElem.start < offset;

/**
 * In WGSL a local name comes into scope at the end of its declaration, so `let x = x[i];` reads an outer x. The parser
 * lists the declaration first, which would bind both to the local. This moves it behind its type and initialiser.
 */
function declareAfterInitialisers({ contents }: Scope): void {
  for (let k = contents.length - 1; k >= 0; k--) {
    const item = contents[k];
    if (childScope(item)) declareAfterInitialisers(item);
    if (item.kind !== 'decl' || item.isGlobal || !item.declElem) continue;
    for (let n = k; n + 1 < contents.length && refersBefore(contents[n + 1], item.declElem.end); n++) {
      [contents[n], contents[n + 1]] = [contents[n + 1], item];
    }
  }
}

/**
 * Parses code that uses some buffers without declaring them. Their declarations are appended, so that offsets into
 * `code` stay valid. A syntax error throws. An undeclared name does not, because the entry point declares some later.
 */
export function parseWgsl(code: string, buffers: readonly Pick<DeviceBuffer, 'name' | 'type'>[]): ParsedWgsl {
  const src = [code, ...buffers.map(({ name, type }) => `var<storage> ${name}: ${type};`)].join('\n');
  const rootAst = parseSrcModule({ src, modulePath: 'package::shader', debugFilePath: 'shader' });
  declareAfterInitialisers(rootAst.rootScope);
  const { bindings } = bindIdents({ rootAst, resolver: { resolveModule: () => undefined }, accumulateUnbound: true });
  const module = rootAst.moduleElem;
  const variables = module.decls.flatMap((node) =>
    node.kind === 'gvar' && node.start > code.length ? [node.name.decl.ident] : [],
  );
  return { module, context: { bindings }, variables };
}
