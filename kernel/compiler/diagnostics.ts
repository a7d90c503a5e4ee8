import type { Diagnostic, DiagnosticMessageChain } from '@tslab/typescript-for-tslab';

/** One error from the parser or the type checker. Lines and columns count from 0. */
export interface CompileDiagnostic {
  /** Absent for the cell being checked. */
  readonly file?: string;
  readonly line: number;
  readonly column: number;
  readonly length: number;
  readonly message: string;
}

/** Matches the error for a string whose literal type was widened, as happens to the elements of an array. */
const WIDENED = /ype 'string' is not assignable to (parameter of )?type '("|[A-Z])/;
const AS_CONST = "If this is one of a list of names, add `as const` to the list, as in ['a', 'b'] as const.";

/** Code that was not run, because it does not parse or its types do not fit. */
export class CompileError extends Error {
  override name = 'CompileError';

  readonly diagnostics: readonly CompileDiagnostic[];

  constructor(diagnostics: readonly CompileDiagnostic[]) {
    super(diagnostics[0].message);
    this.diagnostics = diagnostics.map((diagnostic) =>
      WIDENED.test(diagnostic.message)
        ? { ...diagnostic, message: `${diagnostic.message}\n  ${AS_CONST}` }
        : diagnostic,
    );
  }
}

function flattenMessage(message: string | DiagnosticMessageChain): string {
  return typeof message === 'string'
    ? message
    : [message.messageText, ...(message.next ?? []).map(flattenMessage)].join('\n  ');
}

export function toCompileDiagnostic({ file, start = 0, length = 1, messageText }: Diagnostic): CompileDiagnostic {
  const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {};
  return { file: file?.fileName, line, column: character, length, message: flattenMessage(messageText) };
}
