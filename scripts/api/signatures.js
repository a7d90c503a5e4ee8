/** Prints declarations as users see them: on one line, and with no name in them that the package does not export. */
import ts from '@tslab/typescript-for-tslab';
import { memberName } from './exports.js';

/** Parenthesises the text that replaces a node, where the node's parent binds more tightly than the text does. */
function grouped(text, { parent }) {
  const bindsTightly = ts.isArrayTypeNode(parent) || ts.isIntersectionTypeNode(parent) || ts.isTypeOperatorNode(parent);
  const isFunction = text.startsWith('(') && text.includes('=>');
  const needsParentheses = isFunction ? bindsTightly || ts.isUnionTypeNode(parent) : bindsTightly && text.includes('|');
  return needsParentheses ? `(${text})` : text;
}

export class SignaturePrinter {
  /** @param api {import('./exports.js').PackageExports} */
  constructor(api) {
    this.api = api;
  }

  /** A type node. `typeArguments` maps the type parameters of an inlined generic type to their text. */
  type(node, typeArguments = new Map()) {
    const replacement = this.#withoutInternalName(node, typeArguments);
    if (replacement !== undefined) return replacement;
    const children = node.getChildren().filter((child) => !ts.isJSDoc(child) && child.getWidth() > 0);
    if (children.length === 0) return node.getText();
    return children
      .map((child, k) => (k > 0 && child.getStart() > child.pos ? ' ' : '') + this.type(child, typeArguments))
      .join('')
      .replace(/; }$/, ' }');
  }

  /** Such as `<A extends Axes>`, or nothing. */
  typeParameters(node) {
    return node.typeParameters ? `<${node.typeParameters.map((parameter) => this.type(parameter)).join(', ')}>` : '';
  }

  /** A function or method. */
  call(name, node, typeArguments) {
    const print = (type) => this.type(type, typeArguments);
    // A rest parameter of a tuple type is spelt out. The empty tuple only serves to refuse extra arguments.
    const parameters = node.parameters.flatMap((parameter) =>
      parameter.dotDotDotToken && ts.isTupleTypeNode(parameter.type)
        ? parameter.type.elements.map(print)
        : `${parameter.dotDotDotToken ? '...' : ''}${parameter.name.getText()}${parameter.questionToken ? '?' : ''}: ${print(parameter.type)}`,
    );
    return `${name}${this.typeParameters(node)}(${parameters.join(', ')}): ${print(node.type)}`;
  }

  /** A property, or each overload of a method. */
  member(member, typeArguments) {
    const name = memberName(member) + (member.flags & ts.SymbolFlags.Optional ? '?' : '');
    if (member.flags & (ts.SymbolFlags.Method | ts.SymbolFlags.Function))
      return member.declarations.map((node) => this.call(name, node, typeArguments));
    const [node] = member.declarations;
    const type = node.type ? this.type(node.type, typeArguments) : node.initializer.getText();
    return [`${name}: ${name.endsWith('?') ? type.replace(/ \| undefined$/, '') : type}`];
  }

  /** What to print in place of a node that names something internal; undefined for any other node. */
  #withoutInternalName(node, typeArguments) {
    const { api } = this;
    const { checker } = api;

    // Such as `(typeof FORMATS)[number]`.
    if (
      (ts.isIndexedAccessTypeNode(node) || ts.isTypeOperatorNode(node)) &&
      /^(keyof )?\(?typeof /.test(node.getText())
    ) {
      const type = checker.getTypeFromTypeNode(node);
      const literals = (type.types ?? [type]).map((literal) => checker.typeToString(literal).replaceAll('"', "'"));
      return grouped(literals.sort().join(' | '), node);
    }

    const name = ts.isTypeReferenceNode(node) ? node.typeName : ts.isImportTypeNode(node) && node.qualifier;
    if (!name) return undefined;
    const symbol = api.resolve(checker.getSymbolAtLocation(name));
    if (symbol.flags & ts.SymbolFlags.TypeParameter) return typeArguments.get(symbol);
    if (api.isBuiltIn(symbol)) return undefined;

    const given = node.typeArguments?.map((argument) => this.type(argument, typeArguments)) ?? [];
    if (api.names.has(symbol)) return api.names.get(symbol) + (given.length > 0 ? `<${given.join(', ')}>` : '');
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (api.opaqueTypes.has(type)) return api.opaqueTypes.get(type);

    // Any other type is replaced by its definition.
    const declaration = symbol.declarations.find((candidate) => !ts.isVariableDeclaration(candidate));
    if (!declaration || ts.isClassDeclaration(declaration))
      throw new Error(
        `${node.getSourceFile().fileName}: a public signature names ${symbol.name}. Export it, or mark the member @internal.`,
      );
    const bound = new Map(
      declaration.typeParameters?.map((parameter, k) => [
        checker.getSymbolAtLocation(parameter.name),
        given[k] ?? this.type(parameter.default),
      ]),
    );
    if (ts.isTypeAliasDeclaration(declaration)) return grouped(this.type(declaration.type, bound), node);
    const members = api.publicMembers(type).flatMap((member) => this.member(member, bound));
    return `{ ${members.join('; ')} }`;
  }
}
