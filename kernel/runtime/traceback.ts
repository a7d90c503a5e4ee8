/** Tracebacks that show only the user's own lines. */
import { readFileSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { PACKAGE_ROOT } from '../../dsl/core/package.js';
import { type CompileDiagnostic, CompileError } from '../compiler/diagnostics.js';

// The user's frame may lie below many of holonom's.
Error.stackTraceLimit = 100;

const MAX_FRAMES = 10;

/** An error, with the fields of Jupyter's `error` message. */
export interface ErrorReport {
  readonly ename: string;
  readonly evalue: string;
  readonly traceback: string[];
}

/** A line of the user's code. Lines count from 0. */
export interface SourceLine {
  readonly source: string;
  readonly line: number;
  readonly text: string;
}

/** Finds the user's line for a stack frame or a diagnostic. Without a file, the line is in the current cell. */
export type Locator = (file: string | undefined, line: number) => SourceLine | undefined;

/** holonom's own code: the build, and the sources that its source maps name in a development checkout. */
const LIBRARY_FOLDERS = ['dist', 'kernel', 'dsl', 'engine'].map((folder) => join(PACKAGE_ROOT, folder, sep));

export const locateInFile: Locator = (file, line) => {
  const path = file?.startsWith('file:') ? fileURLToPath(file) : file;
  if (!path || !isAbsolute(path)) return undefined;
  if (LIBRARY_FOLDERS.some((folder) => path.startsWith(folder)) || path.split(/[\\/]/).includes('node_modules'))
    return undefined;
  try {
    return { source: relative('', path), line, text: readFileSync(path, 'utf8').split(/\r?\n/)[line] ?? '' };
  } catch {
    return undefined;
  }
};

/** The user's lines that led to an error, innermost first. */
export function userFrames(error: unknown, locate: Locator): SourceLine[] {
  if (error instanceof CompileError) return error.diagnostics.flatMap(({ file, line }) => locate(file, line) ?? []);
  const stack = error instanceof Error ? String(error.stack) : '';
  const matches = [...stack.matchAll(/^ +at (?:async )?(?:[^(\n]* \()?(.+):(\d+):\d+\)?$/gm)];
  const frames = matches.flatMap(([, file, line]) => locate(file, Number(line) - 1) ?? []);
  return frames.filter(({ source, line }, i) => source !== frames[i - 1]?.source || line !== frames[i - 1].line);
}

function quote({ source, line, text }: SourceLine): string[] {
  return [`  at ${source}, line ${line + 1}`, `    ${text.trim()}`];
}

function quoteDiagnostic({ file, line, column, length, message }: CompileDiagnostic, locate: Locator): string[] {
  const frame = locate(file, line);
  if (!frame) return [`CompileError: ${message}`];
  const indent = Math.max(0, column - (frame.text.length - frame.text.trimStart().length));
  const width = Math.max(1, Math.min(length, frame.text.length - column));
  return [`CompileError: ${message}`, ...quote(frame), `    ${' '.repeat(indent)}${'^'.repeat(width)}`];
}

/** What to tell the user: the message and their own lines. `HOLONOM_DEBUG=1` adds the whole stack. */
export function describeError(
  error: unknown,
  locate: Locator,
  frames: SourceLine[] = userFrames(error, locate),
): ErrorReport {
  const [ename, evalue] =
    error instanceof Error ? [String(error.name), String(error.message)] : ['Uncaught', inspect(error)];
  if (error instanceof CompileError) {
    return { ename, evalue, traceback: error.diagnostics.flatMap((diagnostic) => quoteDiagnostic(diagnostic, locate)) };
  }
  const traceback = [`${ename}: ${evalue}`, ...frames.slice(0, MAX_FRAMES).flatMap(quote)];
  if (error instanceof Error && error.cause instanceof Error && ename !== 'AbortError') {
    traceback.push(`Caused by ${error.cause.name}: ${error.cause.message}`);
  }
  if (process.env.HOLONOM_DEBUG) traceback.push(inspect(error));
  return { ename, evalue, traceback };
}
