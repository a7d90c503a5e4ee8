// Turns a cell into the body of an async function. tslab's own output would not do: it has no source map, cannot
// import ES modules, and loses an earlier cell's variable in `{ timestep }`.
//
//   const n = 2 * m;            ;(__cell.n = 2 * __cell.m);
//   import { a } from 'b';      ({ a: __cell.a } = await __import('b'));
//   while (busy()) step();      while (busy()) { if (__stop[0]) __interrupt(); step(); }
//
// No edit adds a line, so TypeScript's source map still holds for lines.
import { SourceMap } from 'node:module';

import ts = require('@tslab/typescript-for-tslab');

/** What translated code needs around it. */
export interface CellRuntime {
  /** The variables of all cells. */
  readonly __cell: Record<string, unknown>;
  /** One flag in shared memory, which another thread sets when the user interrupts. */
  readonly __stop: Int32Array;
  __interrupt(): never;
  /** Passes on the value of each `await`, or throws if the cell was abandoned meanwhile. */
  __resume(value: unknown): unknown;
  __import(specifier: string, options?: ImportCallOptions): Promise<unknown>;
  readonly __meta: object;
  /** Called with the line of each top-level statement as it starts. */
  __reach(line: number): void;
}

export interface Translation {
  /** A function expression, from a `CellRuntime` to a promise of the cell's last value. */
  readonly javascript: string;
  /** The variables that the cell declares. */
  readonly names: readonly string[];
  /** The cell's line for a line of `javascript`. Both count from 0. */
  sourceLine(line: number): number;
}

const STOP_CHECK = '__stop[0] && __interrupt()';
const HEADER = "'use strict'; (async function ({ __cell, __stop, __interrupt, __resume, __import, __meta, __reach }) {";

/** Resolves the names in one file, with no libraries. */
function bind(file: ts.SourceFile): ts.TypeChecker {
  const options = { allowJs: true, noLib: true, noResolve: true, types: [] };
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
  return ts.createProgram([file.fileName], options, host).getTypeChecker();
}

/** The file's own variables, `var`s in its blocks included. */
function topLevelSymbols(file: ts.SourceFile): Map<string, ts.Symbol> {
  const { locals } = file as unknown as { locals: Map<string, ts.Symbol> };
  return new Map([...locals.values()].map((symbol) => [symbol.name, symbol]));
}

/** Whether an identifier stands for a variable, and not for a property or a label. */
function isVariable(node: ts.Identifier): boolean {
  const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node; label?: ts.Node };
  if (parent.propertyName === node || parent.label === node) return false;
  if (parent.name !== node) return true;
  return ts.isVariableDeclaration(parent) || ts.isBindingElement(parent) || ts.isShorthandPropertyAssignment(parent);
}

function importAssignment({ importClause, moduleSpecifier, assertClause }: ts.ImportDeclaration): string {
  const load = `await __import(${moduleSpecifier.getText()}${assertClause ? ", { with: { type: 'json' } }" : ''})`;
  const bindings = importClause?.namedBindings;
  const targets = importClause?.name ? [`default: __cell.${importClause.name.text}`] : [];
  if (bindings && ts.isNamespaceImport(bindings)) return `({ ${targets} } = __cell.${bindings.name.text} = ${load});`;
  for (const { name, propertyName = name } of bindings?.elements ?? []) {
    targets.push(`${propertyName.text}: __cell.${name.text}`);
  }
  return `({ ${targets} } = ${load});`;
}

/** Prints a JavaScript file with the edits above. `earlierVariables` holds the variables of earlier cells. */
function rewrite(file: ts.SourceFile, earlierVariables: object): { body: string; names: string[] } {
  const checker = bind(file);
  const own = topLevelSymbols(file);

  /** Whether an identifier names a variable that all cells share, and so becomes a property of `__cell`. */
  function isShared(node: ts.Identifier): boolean {
    if (!isVariable(node) || !(own.has(node.text) || node.text in earlierVariables)) return false;
    const symbol = checker.getSymbolsInScope(node, ts.SymbolFlags.Value).find(({ name }) => name === node.text);
    const declaration = symbol?.valueDeclaration;
    if (!declaration || ts.isIdentifier(declaration)) return true;
    // Inside itself a class is known by its own name, before it has been assigned.
    if (ts.isClassDeclaration(declaration) && declaration.pos <= node.pos && node.end <= declaration.end) return false;
    return symbol === own.get(node.text);
  }

  function declaresShared(list: ts.VariableDeclarationList): boolean {
    if (list.flags & ts.NodeFlags.BlockScoped)
      return ts.isVariableStatement(list.parent) && list.parent.parent === file;
    return !ts.findAncestor(list, (node) => ts.isFunctionLike(node) || ts.isClassStaticBlockDeclaration(node));
  }

  /** The node's text from `start` on, with its children rewritten. */
  function printChildren(node: ts.Node, start: number = node.getStart()): string {
    let text = '';
    let position = start;
    ts.forEachChild(node, (child) => {
      if (child.getStart() < position) return;
      text += file.text.slice(position, child.getStart()) + withStopCheck(child);
      position = child.end;
    });
    return text + file.text.slice(position, node.end);
  }

  /** Every iteration of a loop and every function call checks for an interrupt. */
  function withStopCheck(node: ts.Node): string {
    const { parent } = node;
    const text = print(node);
    if (ts.isIterationStatement(parent, false) && parent.statement === node) return `{ ${STOP_CHECK}; ${text} }`;
    if (!ts.isFunctionLike(parent) || (parent as ts.FunctionLikeDeclaration).body !== node) return text;
    return ts.isBlock(node) ? `{ ${STOP_CHECK}; ${text.slice(1)}` : `(${STOP_CHECK}, ${text})`;
  }

  function printVariable(node: ts.Identifier): string {
    const { parent } = node;
    const shared = `__cell.${node.text}`;
    const inPattern = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent) && parent.name === node;
    const shorthand = inPattern
      ? !parent.propertyName && !parent.dotDotDotToken
      : ts.isShorthandPropertyAssignment(parent) && parent.name === node;
    if (shorthand) return `${node.text}: ${shared}`;
    return ts.isCallExpression(parent) && parent.expression === node ? `(0, ${shared})` : shared;
  }

  function printDeclarations(list: ts.VariableDeclarationList): string {
    const { declarations, parent } = list;
    if (ts.isForOfStatement(parent) || ts.isForInStatement(parent))
      return printChildren(list, declarations[0].getStart());
    const bare = list.flags & ts.NodeFlags.Let ? declarations.filter(({ initializer }) => !initializer) : [];
    const cleared = bare.map(({ name }) => `__cell.${name.getText()} = undefined, `).join('');
    return `(${cleared}${printChildren(list, declarations[0].getStart())})`;
  }

  function print(node: ts.Node): string {
    if (ts.isIdentifier(node)) return isShared(node) ? printVariable(node) : node.getText();
    if (ts.isVariableDeclarationList(node) && declaresShared(node)) return printDeclarations(node);
    if (ts.isAwaitExpression(node)) return `(__resume(${printChildren(node)}))`;
    if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) return '__meta';
    if (node.kind === ts.SyntaxKind.ImportKeyword) return '__import';
    if (node.kind === ts.SyntaxKind.ExportKeyword || node.kind === ts.SyntaxKind.DefaultKeyword) return '';
    if (ts.isImportDeclaration(node)) return importAssignment(node) + node.getText().replace(/[^\n]/g, '');
    if (ts.isExportDeclaration(node)) return node.getText().replace(/[^\n]/g, '');
    if (ts.isClassDeclaration(node) && node.parent === file)
      return `__cell.${node.name?.text} = ${printChildren(node)};`;
    return printChildren(node);
  }

  const statements = file.statements.filter((statement) => !ts.isExportDeclaration(statement));
  const functions = statements.filter(ts.isFunctionDeclaration).map(({ name }) => name?.text);
  // Hoisting: functions, and `var`s without a value, exist from the start.
  const emptyVars = [...own.values()].filter(
    ({ flags, valueDeclaration: first }) =>
      flags & ts.SymbolFlags.FunctionScopedVariable && first && ts.isVariableDeclaration(first) && !first.initializer,
  );
  let body = emptyVars.map(({ name }) => `__cell.${name} = undefined;`).join('');
  body += functions.map((name) => `__cell.${name} = ${name};`).join('');
  for (const statement of file.statements) {
    const start = statement.getStart();
    const isResult = statement === statements.at(-1) && ts.isExpressionStatement(statement);
    const reach = `__reach(${file.getLineAndCharacterOfPosition(start).line});`;
    body += `${file.text.slice(statement.pos, start)}${reach}${isResult ? 'return ' : ''}${print(statement)}`;
  }
  return { body, names: [...own.keys()] };
}

export function translate(code: string, earlierVariables: object): Translation {
  const { outputText, sourceMapText = '' } = ts.transpileModule(code, {
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      newLine: ts.NewLineKind.LineFeed,
      // A later cell may use what this one only imports.
      verbatimModuleSyntax: true,
      removeComments: true,
      sourceMap: true,
    },
  });
  // The extension keeps TypeScript from reading assignments as declarations, as it does in JavaScript files.
  const file = ts.createSourceFile('cell.ts', `${outputText}\nexport {};`, ts.ScriptTarget.ES2022, true);
  const { body, names } = rewrite(file, earlierVariables);
  const map = new SourceMap(JSON.parse(sourceMapText));
  const lines = outputText.split('\n');
  return {
    javascript: `${HEADER}${body}\n})`,
    names,
    sourceLine(line: number): number {
      const entry = map.findEntry(line, Math.max(0, lines[line]?.search(/\S/) ?? 0));
      return 'originalLine' in entry ? entry.originalLine : 0;
    },
  };
}
