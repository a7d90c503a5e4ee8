import { AsyncLocalStorage } from 'node:async_hooks';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { runInThisContext } from 'node:vm';
import { type MimeBundle, withHost } from '../../dsl/core/host.js';
import * as holonom from '../../dsl/index.js';
import { CellChecker, checkSyntax } from '../compiler/cell-checker.js';
import { CompileError } from '../compiler/diagnostics.js';
import { type CellRuntime, type Translation, translate } from '../compiler/translate.js';
import { STOP } from '../runtime/interrupt-flags.js';
import { abortError, type Interrupts } from '../runtime/interrupts.js';
import { importForUser } from '../runtime/modules.js';
import { describeError, type ErrorReport, type Locator, locateInFile, userFrames } from '../runtime/traceback.js';
import { CellOutputs, captureStreams, type Emit, mimeBundleOf } from './outputs.js';
import { shadowingNotes } from './shadowing.js';

interface ExecutedCell {
  /** Its name in stack traces. */
  readonly file: string;
  readonly count: number;
  readonly lines: readonly string[];
  translation?: Translation;
  /** The translated line of the statement that is running. */
  currentLine?: number;
  /** It was interrupted, and must not resume from an `await`. */
  abandoned?: boolean;
}

/** A cell's last value, if it has one, or else its error. */
export interface CellOutcome {
  readonly result?: MimeBundle;
  readonly failure?: ErrorReport;
}

/**
 * Runs cells one after another, in the library's own realm so that `instanceof` holds between them.
 * Until it is closed it takes over the process's output and uncaught errors.
 */
export class CellSession {
  readonly checker: CellChecker = new CellChecker();
  /** Variables that were declared and never assigned. It is the prototype of `variables`. */
  private readonly unassigned: object = Object.create(null);
  private readonly variables: Record<string, unknown> = Object.create(this.unassigned);
  private readonly cells = new Map<string, ExecutedCell>();
  private readonly running = new AsyncLocalStorage<ExecutedCell>();
  private outputs = new CellOutputs(() => {});
  private readonly releaseStreams = captureStreams((output) => this.outputs.emit(output));
  private readonly exit = process.exit;

  constructor(
    private readonly interrupts: Interrupts,
    private readonly livePlots = false,
  ) {
    Object.assign(this.variables, holonom, { holonom, display: (value: unknown) => this.outputs.display(value) });
    process.on('uncaughtException', this.reportUnhandled).on('unhandledRejection', this.reportUnhandled);
    process.exit = () => {
      throw new holonom.HolonomError('A cell cannot call process.exit(). To stop the notebook, throw an error.');
    };
  }

  close(): void {
    this.releaseStreams();
    process.off('uncaughtException', this.reportUnhandled).off('unhandledRejection', this.reportUnhandled);
    process.exit = this.exit;
  }

  /** Checks and runs a cell. `emit` also gets what is printed after it ends, until the next cell starts. */
  async execute(code: string, count: number, emit: Emit): Promise<CellOutcome> {
    const cell: ExecutedCell = { file: `holonom-cell-${this.cells.size}`, count, lines: code.split(/\r?\n/) };
    this.cells.set(cell.file, cell);
    const outputs = new CellOutputs(emit, this.livePlots);
    this.outputs = outputs;
    let outcome: CellOutcome;
    try {
      const value = await this.run(cell, code).finally(() => setImmediate()); // Lets unhandled rejections surface.
      outputs.showFigures(value);
      outcome = { result: value === undefined ? undefined : mimeBundleOf(value) };
      if (outcome.result)
        emit({ type: 'execute_result', content: { execution_count: count, data: outcome.result, metadata: {} } });
    } catch (error) {
      const failure = this.describe(error, cell);
      try {
        outputs.showFigures();
      } catch (displayError) {
        this.reportUnhandled(displayError);
      }
      emit({ type: 'error', content: failure });
      outcome = { failure };
    }
    // Code that was only waiting must not wake up in the next cell.
    cell.abandoned = this.interrupts.signal.aborted;
    this.interrupts.flags[STOP] = 0;
    return outcome;
  }

  private async run(cell: ExecutedCell, code: string): Promise<unknown> {
    const { interrupts } = this;
    checkSyntax(code);
    cell.translation = translate(code, this.variables);
    this.checker.accept(code, cell.translation.names);
    for (const name of cell.translation.names) this.declare(name);
    const start = runInThisContext(cell.translation.javascript, { filename: cell.file, displayErrors: false });
    const runtime: CellRuntime = {
      __cell: this.variables,
      __stop: interrupts.flags.subarray(STOP, STOP + 1),
      __interrupt: () => {
        throw abortError();
      },
      __resume: (value) => (this.running.getStore()?.abandoned ? runtime.__interrupt() : value),
      __import: importForUser,
      __meta: { url: pathToFileURL(join(process.cwd(), 'cell')).href, dirname: process.cwd() },
      __reach: (line) => {
        cell.currentLine = line;
        if (interrupts.flags[STOP]) runtime.__interrupt();
      },
    };
    const work = this.running.run(cell, () => withHost(interrupts.attach(this.outputs.host), () => start(runtime)));
    return Promise.race([work, interrupts.gracePeriodEnded().then(runtime.__interrupt)]);
  }

  /** Makes a variable an error to read until it is assigned, should its cell stop early. */
  private declare(name: string): void {
    Object.defineProperty(this.unassigned, name, {
      configurable: true,
      get: () => {
        throw new ReferenceError(`${name} has no value: its cell did not get as far as assigning it.`);
      },
      set: (value) => Object.defineProperty(this.variables, name, { value, writable: true, configurable: true }),
    });
  }

  private describe(error: unknown, cell?: ExecutedCell): ErrorReport {
    const locate: Locator = (file, line) => {
      const owner = file === undefined ? cell : this.cells.get(file);
      if (!owner) return locateInFile(file, line);
      const source = file && owner.translation ? owner.translation.sourceLine(line) : line;
      return { source: `cell [${owner.count}]`, line: source, text: owner.lines[source] ?? '' };
    };
    const frames = userFrames(error, locate);
    // An error from a callback or another thread has no frame in the cell, but we know which statement was waiting.
    const waiting = cell?.currentLine === undefined ? undefined : locate(cell.file, cell.currentLine);
    if (waiting && !frames.some(({ source }) => source === waiting.source)) frames.push(waiting);

    const failure = describeError(error, locate, frames);
    if (!(error instanceof CompileError || error instanceof TypeError)) return failure;
    const exported: Record<string, unknown> = holonom;
    const isShadowed = (name: string): boolean =>
      this.variables[name] !== exported[name] ||
      (!!cell?.translation?.names.includes(name) && !cell.lines.some((line) => /from\s*['"]holonom['"]/.test(line)));
    const notes = shadowingNotes(
      frames.map(({ text }) => text),
      isShadowed,
    );
    return { ...failure, evalue: [failure.evalue, ...notes].join('\n'), traceback: [...failure.traceback, ...notes] };
  }

  /** An error in a timer, or in a promise that nothing awaits. */
  private readonly reportUnhandled = (error: unknown): void => {
    const text = `Unhandled ${this.describe(error).traceback.join('\n')}\n`;
    this.outputs.emit({ type: 'stream', content: { name: 'stderr', text } });
  };
}
