import { readFileSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { PACKAGE_ROOT } from '../../dsl/core/package.js';
import { CompileError, type Complaint } from './type-errors.js';

// The user's line may lie under many of ours.
Error.stackTraceLimit = 100;

const MOST_FRAMES = 10;

/** An error as Jupyter carries it. */
export interface Failure {
  readonly ename: string;
  readonly evalue: string;
  readonly traceback: string[];
}

/** A line of the user's code. It counts from 0. */
export interface Place {
  readonly source: string;
  readonly line: number;
  readonly text: string;
}

/** Finds the place for a file and line of a stack trace, or for a complaint without a file. */
export type Locator = (file: string | undefined, line: number) => Place | undefined;

export const locateInFile: Locator = (file, line) => {
  const path = file?.startsWith('file:') ? fileURLToPath(file) : file;
  if (!path || !isAbsolute(path)) return undefined;
  if (path.startsWith(join(PACKAGE_ROOT, 'dist', sep)) || path.split(/[\\/]/).includes('node_modules'))
    return undefined;
  try {
    return { source: relative('', path), line, text: readFileSync(path, 'utf8').split(/\r?\n/)[line] ?? '' };
  } catch {
    return undefined;
  }
};

/** The user's lines that led to an error, innermost first. */
export function placesOf(error: unknown, locate: Locator): Place[] {
  if (error instanceof CompileError) return error.complaints.flatMap(({ file, line }) => locate(file, line) ?? []);
  const stack = error instanceof Error ? String(error.stack) : '';
  const frames = [...stack.matchAll(/^ +at (?:async )?(?:[^(\n]* \()?(.+):(\d+):\d+\)?$/gm)];
  const places = frames.flatMap(([, file, line]) => locate(file, Number(line) - 1) ?? []);
  return places.filter(({ source, line }, i) => source !== places[i - 1]?.source || line !== places[i - 1].line);
}

function quote({ source, line, text }: Place): string[] {
  return [`  at ${source}, line ${line + 1}`, `    ${text.trim()}`];
}

function quoteComplaint({ file, line, column, length, message }: Complaint, locate: Locator): string[] {
  const place = locate(file, line);
  if (!place) return [`CompileError: ${message}`];
  const indent = Math.max(0, column - (place.text.length - place.text.trimStart().length));
  const width = Math.max(1, Math.min(length, place.text.length - column));
  return [`CompileError: ${message}`, ...quote(place), `    ${' '.repeat(indent)}${'^'.repeat(width)}`];
}

/** What to tell the user: the message and their own lines. `HOLONOM_DEBUG=1` adds the whole stack. */
export function describeFailure(error: unknown, locate: Locator, places: Place[] = placesOf(error, locate)): Failure {
  const [ename, evalue] =
    error instanceof Error ? [String(error.name), String(error.message)] : ['Uncaught', inspect(error)];
  if (error instanceof CompileError) {
    return { ename, evalue, traceback: error.complaints.flatMap((complaint) => quoteComplaint(complaint, locate)) };
  }
  const traceback = [`${ename}: ${evalue}`, ...places.slice(0, MOST_FRAMES).flatMap(quote)];
  if (error instanceof Error && error.cause instanceof Error && ename !== 'AbortError') {
    traceback.push(`Caused by ${error.cause.name}: ${error.cause.message}`);
  }
  if (process.env.HOLONOM_DEBUG) traceback.push(inspect(error));
  return { ename, evalue, traceback };
}
