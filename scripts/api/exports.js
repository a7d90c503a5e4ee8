/**
 * Reads the package's exports from its built declaration files.
 * TypeScript 7 has no JavaScript API, so this uses the TypeScript 5 that the notebook kernel depends on.
 */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from '@tslab/typescript-for-tslab';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Unions whose members users pass around as opaque values: their fields are internal. */
const OPAQUE_UNIONS = ['Force', 'Analysis'];

export class PackageExports {
  /** @param root The folder of a built copy of holonom. */
  constructor(root = ROOT) {
    const index = join(root, 'dist/dsl/index.d.ts');
    this.program = ts.createProgram([index], {
      target: ts.ScriptTarget.ES2022,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      types: [],
    });
    this.checker = this.program.getTypeChecker();
    const exports = this.checker.getExportsOfModule(
      this.checker.getSymbolAtLocation(this.program.getSourceFile(index)),
    );
    /** The exported name of each declared symbol. */
    this.names = new Map(exports.map((symbol) => [this.resolve(symbol), symbol.name]));
    /** The names that exist at run time. A class may be exported as a type only. */
    this.valueNames = new Set(
      exports
        .filter((symbol) => this.resolve(symbol).flags & ts.SymbolFlags.Value)
        .filter((symbol) => !symbol.declarations.some(ts.isTypeOnlyImportOrExportDeclaration))
        .map(({ name }) => name),
    );
    /** For each member type of an opaque union, the union's name. */
    this.opaqueTypes = new Map(
      [...this.names]
        .filter(([, name]) => OPAQUE_UNIONS.includes(name))
        .flatMap(([symbol, name]) => {
          const union = this.checker.getDeclaredTypeOfSymbol(symbol);
          return (union.types ?? [union]).map((type) => [type, name]);
        }),
    );
  }

  /** Follows imports and re-exports to the declared symbol. */
  resolve(symbol) {
    return symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }

  /** Whether the language declares the symbol, as it does `Promise` and `Error.message`. */
  isBuiltIn(symbol) {
    return symbol.declarations?.some((node) => this.program.isSourceFileDefaultLibrary(node.getSourceFile())) ?? false;
  }

  /**
   * The members of a type that a program can use, inherited ones and those marked `@internal` included.
   * Of an opaque type, only those that an example calls count, such as an external force's `close`.
   */
  accessibleMembers(type) {
    return this.checker.getPropertiesOfType(type).filter((member) => {
      const [node] = member.declarations ?? [];
      if (!node || this.isBuiltIn(member) || member.name.startsWith('#')) return false;
      if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) return false;
      if (member.name.startsWith('__@') && node.name.getText() !== '[Symbol.iterator]') return false;
      if (!this.opaqueTypes.has(type)) return true;
      return [type.symbol, member].flatMap(examplesOf).some((example) => example.includes(`.${member.name}(`));
    });
  }

  /** The members of a type that are documented and pinned. */
  publicMembers(type) {
    return this.accessibleMembers(type).filter(
      (member) => !member.getJsDocTags().some(({ name }) => name === 'internal'),
    );
  }

  /** The names of the package's types that are not exported. */
  internalTypeNames() {
    const isType = (node) =>
      ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node) || ts.isTypeAliasDeclaration(node);
    const typeNamesIn = (files) => files.flatMap((file) => file.statements.filter(isType).map(({ name }) => name.text));
    const files = this.program.getSourceFiles();
    const known = new Set([
      ...this.names.values(),
      ...typeNamesIn(files.filter((file) => this.program.isSourceFileDefaultLibrary(file))),
    ]);
    return new Set(typeNamesIn(files).filter((name) => !known.has(name)));
  }
}

/** The text of each `@example` in a symbol's doc comment. */
export function examplesOf(symbol) {
  return symbol
    .getJsDocTags()
    .filter(({ name }) => name === 'example')
    .map(({ text }) => ts.displayPartsToString(text).trim());
}

/** A member's name as it is written in the source, such as `mean` or `[Symbol.iterator]`. */
export function memberName(member) {
  return member.declarations[0].name.getText();
}
