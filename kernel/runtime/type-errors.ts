import type { Diagnostic, DiagnosticMessageChain } from '@tslab/typescript-for-tslab';

/** One complaint of the type checker. Lines and columns count from 0. */
export interface Complaint {
  /** Absent for the cell being checked. */
  readonly file?: string;
  readonly line: number;
  readonly column: number;
  readonly length: number;
  readonly message: string;
}

const WIDENED = /ype 'string' is not assignable to (parameter of )?type '("|[A-Z])/;
const AS_CONST = "If this is one of a list of names, add `as const` to the list, as in ['a', 'b'] as const.";

/** Code that was not run, because it does not parse or its types do not fit. */
export class CompileError extends Error {
  override name = 'CompileError';

  readonly complaints: readonly Complaint[];

  constructor(complaints: readonly Complaint[]) {
    super(complaints[0].message);
    this.complaints = complaints.map((complaint) =>
      WIDENED.test(complaint.message) ? { ...complaint, message: `${complaint.message}\n  ${AS_CONST}` } : complaint,
    );
  }
}

function flatten(message: string | DiagnosticMessageChain): string {
  return typeof message === 'string'
    ? message
    : [message.messageText, ...(message.next ?? []).map(flatten)].join('\n  ');
}

export function toComplaint({ file, start = 0, length = 1, messageText }: Diagnostic): Complaint {
  const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {};
  return { file: file?.fileName, line, column: character, length, message: flatten(messageText) };
}
