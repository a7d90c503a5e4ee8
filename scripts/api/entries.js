/** The public API as plain data, from which both the reference and the pinned declarations are printed. */
import ts from '@tslab/typescript-for-tslab';
import { examplesOf, memberName } from './exports.js';
import { SignaturePrinter } from './signatures.js';

/**
 * @typedef {object} Documented
 * @property {string} name
 * @property {string[]} signatures One for each overload.
 * @property {string} description
 * @property {string[]} examples
 *
 * @typedef {Documented & { isMethod: boolean, isAccessor: boolean }} ApiMember
 *
 * @typedef {Documented & { kind: string, isValue: boolean, file: string, members: ApiMember[] }} ApiEntry
 */

/**
 * An entry for each export, in alphabetical order. Constructors are left out, since all take internal data.
 * @param api {import('./exports.js').PackageExports}
 * @returns {ApiEntry[]}
 */
export function apiEntries(api) {
  const { checker } = api;
  const printer = new SignaturePrinter(api);

  const documentation = (symbol) => ({
    description: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
    examples: examplesOf(symbol),
  });

  const membersOf = (type) =>
    api.publicMembers(type).map((member) => ({
      name: memberName(member),
      signatures: printer.member(member),
      isMethod: Boolean(member.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Function)),
      isAccessor: Boolean(member.flags & ts.SymbolFlags.Accessor),
      ...documentation(member),
    }));

  function declarationOf(symbol, name) {
    const [node] = symbol.declarations;
    if (symbol.flags & ts.SymbolFlags.Function) {
      const overloads = symbol.declarations.filter(ts.isFunctionDeclaration);
      const signatures = overloads.map((overload) => `function ${printer.call(name, overload)}`);
      return { kind: 'function', signatures, members: membersOf(checker.getTypeOfSymbol(symbol)) };
    }
    if (symbol.flags & ts.SymbolFlags.Variable)
      return { kind: 'constant', signatures: [`const ${name}: ${printer.type(node.type)}`], members: [] };

    const head = name + printer.typeParameters(node);
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (ts.isTypeAliasDeclaration(node)) {
      const isOpaque = [...api.opaqueTypes.values()].includes(name);
      return {
        kind: 'type',
        signatures: [`type ${head}${isOpaque ? '' : ` = ${printer.type(node.type)}`}`],
        members: [],
      };
    }
    const kind = ts.isClassDeclaration(node) ? 'class' : 'interface';
    // An entry lists its inherited members itself, so a base type matters only to `instanceof`.
    const base = kind === 'class' ? checker.getBaseTypes(type)[0]?.symbol : undefined;
    const heritage = base && (api.names.has(base) || api.isBuiltIn(base)) ? ` extends ${base.name}` : '';
    return { kind, signatures: [`${kind} ${head}${heritage}`], members: membersOf(type) };
  }

  return [...api.names]
    .map(([symbol, name]) => ({
      name,
      isValue: api.valueNames.has(name),
      file: symbol.declarations[0].getSourceFile().fileName.replace(/.*\/dist\//, ''),
      ...declarationOf(symbol, name),
      ...documentation(symbol),
    }))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'));
}

/** The signatures of all entries and their members: the text of test/docs/api.txt. */
export function pinnedDeclarations(entries) {
  const lines = entries.flatMap(({ signatures, members }) => [
    ...signatures,
    ...members.flatMap((member) => member.signatures.map((signature) => `    ${signature}`)),
  ]);
  return `${lines.join('\n')}\n`;
}
