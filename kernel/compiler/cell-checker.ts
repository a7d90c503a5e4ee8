/** Type checking, completion and help for cells. */
import { join } from 'node:path';
import { type Converter, createConverter, type Diagnostic, isCompleteCode } from 'tslab/dist/converter.js';
import { type CompileDiagnostic, CompileError, toCompileDiagnostic } from './diagnostics.js';
import { mountHolonom, withoutTsExtensions } from './file-system.js';

import ts = require('@tslab/typescript-for-tslab');

const DISPLAY_DECLARATION = `
/**
 * Shows a value now, as if it were the cell's result.
 * @example for (const name of ['pressure', 'volume']) display(run.plot(name));
 */
declare function display(value: unknown): void;
`;

/** Declaration-emit errors: a type cannot be written down for later cells, although the code itself is valid. */
function isDeclarationEmitError({ code }: Diagnostic): boolean {
  return (code >= 4000 && code <= 4103) || [2527, 2742, 4118, 5088, 7056].includes(code);
}

/** Joins the diagnostics that share a span, since tslab lists the reasons for an error as further errors there. */
function mergeDiagnostics(diagnostics: Diagnostic[]): CompileDiagnostic[] {
  const bySpan = new Map<string, CompileDiagnostic>();
  for (const { start, end, messageText, fileName } of diagnostics) {
    const key = `${start.offset}-${end.offset}`;
    const first = bySpan.get(key);
    bySpan.set(key, {
      file: first ? first.file : fileName && join(process.cwd(), fileName),
      line: start.line,
      column: start.character,
      length: end.offset - start.offset,
      message: first ? `${first.message}\n  ${messageText}` : messageText,
    });
  }
  return [...bySpan.values()];
}

function parse(code: string): ts.SourceFile & { parseDiagnostics?: ts.DiagnosticWithLocation[] } {
  return ts.createSourceFile('cell.ts', code, ts.ScriptTarget.Latest, true);
}

/** The names that a file of declarations declares. */
function declaredNames(node: ts.Node, names: Set<string> = new Set()): Set<string> {
  const name = ts.getNameOfDeclaration(node as ts.Declaration);
  if (name && ts.isIdentifier(name)) names.add(name.text);
  if (!name || ts.isImportClause(node)) ts.forEachChild(node, (child) => void declaredNames(child, names));
  return names;
}

/** The cell as tslab wants it, with every position kept. All names are exported anyway, so `export` is blanked. */
function prepareForTslab(code: string): string {
  let text = withoutTsExtensions(code);
  for (const statement of parse(code).statements) {
    const first = ts.canHaveModifiers(statement) ? ts.getModifiers(statement)?.[0] : undefined;
    if (first?.kind !== ts.SyntaxKind.ExportKeyword) continue;
    text = text.slice(0, first.getStart()) + ' '.repeat(first.getWidth()) + text.slice(first.end);
  }
  return text;
}

export interface Completions {
  readonly start: number;
  readonly end: number;
  readonly candidates: string[];
}

export type Completeness = { status: 'complete' | 'invalid' } | { status: 'incomplete'; indent: string };

/** tslab's compiler service for the current folder, with the types of all that earlier cells declared. */
export class CellChecker {
  private converter: Converter;
  private declarations: string;

  constructor() {
    mountHolonom(process.cwd());
    this.converter = createConverter();
    // Asking the compiler finds the exported types too, which leave no trace at run time.
    const exported =
      this.converter.complete('', "import {} from 'holonom';", 'import {'.length).original?.entries ?? [];
    const names = exported.filter(({ kind }) => kind !== ts.ScriptElementKind.keyword).map(({ name }) => name);
    this.declarations = `import * as holonom from 'holonom';\nimport { ${names} } from 'holonom';${DISPLAY_DECLARATION}`;
  }

  /** Throws a `CompileError`, or else remembers the types of the `names` that the cell declares. */
  accept(code: string, names: readonly string[]): void {
    let result = this.converter.convert(this.declarations, prepareForTslab(code));
    if (result.diagnostics.length > 0 && result.diagnostics.every(isDeclarationEmitError)) {
      result = this.converter.convert(this.declarations, names.map((name) => `let ${name}: any;`).join(''));
    }
    if (result.diagnostics.length === 0) {
      const known = declaredNames(parse(result.declOutput ?? ''));
      // A `var` inside a block outlives its cell too, but tslab leaves it out.
      const undeclared = names.filter((name) => !known.has(name)).map((name) => `declare var ${name}: any;\n`);
      this.declarations = result.declOutput + undeclared.join('');
      return;
    }
    // The user will now fix an imported file, which the converter would not read again.
    if (result.diagnostics.some(({ fileName }) => fileName)) {
      this.converter.close();
      this.converter = createConverter();
    }
    throw new CompileError(mergeDiagnostics(result.diagnostics.filter((each) => !isDeclarationEmitError(each))));
  }

  complete(code: string, position: number): Completions {
    const { start, end, candidates, original } = this.converter.complete(
      this.declarations,
      prepareForTslab(code),
      position,
    );
    const inString = original?.entries[0]?.kind === ts.ScriptElementKind.string;
    const span = inString ? original.optionalReplacementSpan : undefined;
    if (!span) return { start, end, candidates: candidates.filter((name) => !name.startsWith('[')) };
    const typed = code.slice(span.start, position);
    return { start: span.start, end: position, candidates: candidates.filter((name) => name.startsWith(typed)) };
  }

  /** The signature and doc comment of the name at a position, or else of the call that the position is in. */
  describe(code: string, position: number): string | undefined {
    const offsets = [position];
    const visit = (node: ts.Node): void => {
      if (ts.isCallExpression(node) && node.expression.end < position && position <= node.end) {
        offsets.splice(1, 0, node.expression.end - 1);
      }
      ts.forEachChild(node, visit);
    };
    visit(parse(code));
    for (const offset of offsets) {
      const info = this.converter.inspect(this.declarations, prepareForTslab(code), offset);
      const signature = ts.displayPartsToString(info?.displayParts).replace(/^\(alias\) |\nimport \w+$/g, '');
      if (!signature) continue;
      const tags = (info.tags ?? []).map(({ name, text }) => `@${name} ${ts.displayPartsToString(text)}`);
      return [signature, ts.displayPartsToString(info.documentation), ...tags].filter(Boolean).join('\n\n');
    }
    return undefined;
  }
}

/** Throws a `CompileError` for code that does not parse, which can be neither checked nor translated. */
export function checkSyntax(code: string): void {
  const [first] = parse(code).parseDiagnostics ?? [];
  if (first) throw new CompileError([{ ...toCompileDiagnostic(first), file: undefined }]);
}

/** Whether a console should run the code or ask for another line. */
export function completeness(code: string): Completeness {
  const { completed, indent = '' } = isCompleteCode(code);
  const errors = parse(code).parseDiagnostics ?? [];
  if (errors.length === 0) return { status: 'complete' };
  const isTruncated = errors[0].start >= code.trimEnd().length && !/\n\s*\n\s*$/.test(code);
  return !completed || isTruncated ? { status: 'incomplete', indent } : { status: 'invalid' };
}
