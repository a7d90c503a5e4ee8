import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { DISPLAY, type Displayable, type Host, type LiveDisplay, type MimeBundle } from '../../dsl/core/host.js';
import { textProgressBar } from '../../dsl/core/progress.js';
import type { ErrorReport } from '../runtime/traceback.js';

interface DisplayData {
  data: MimeBundle;
  metadata: object;
  transient?: { display_id: string };
}

/** One output of a cell, as the type and content of a Jupyter message. */
export type Output =
  | { type: 'stream'; content: { name: 'stdout' | 'stderr'; text: string } }
  | { type: 'display_data' | 'update_display_data'; content: DisplayData }
  | { type: 'execute_result'; content: DisplayData & { execution_count: number } }
  | { type: 'error'; content: ErrorReport };

export type Emit = (output: Output) => void;

/** The value's own MIME bundle, or else what Node would print. */
export function mimeBundleOf(value: unknown): MimeBundle {
  const show = (value as Partial<Displayable> | undefined)?.[DISPLAY];
  if (typeof show !== 'function') return { 'text/plain': inspect(value) };
  // The copy is what a client would get. A bundle that JSON cannot carry fails here, in the cell that made it.
  const bundle: MimeBundle = JSON.parse(JSON.stringify({ ...show.call(value) }));
  bundle['text/plain'] ??= inspect(value, { depth: 0 });
  return bundle;
}

/** The host of one cell. It shows each figure once, and each run's progress in one output that it updates. */
export class CellOutputs {
  private readonly pendingFigures = new Set<unknown>();

  readonly host: Host;

  /** `livePlots` lets plots grow during a run, which is of use only in an interactive client. */
  constructor(
    readonly emit: Emit,
    livePlots = false,
  ) {
    const live = (): LiveDisplay => {
      const show = this.updatableOutput();
      return { update: (value) => show(value ? mimeBundleOf(value) : { 'text/plain': '' }) };
    };
    this.host = {
      offer: (figure) => void this.pendingFigures.add(figure),
      warn: (message) => emit({ type: 'stream', content: { name: 'stderr', text: `Warning: ${message}\n` } }),
      progressBar: () => {
        const show = this.updatableOutput();
        return textProgressBar((line) => show({ 'text/plain': line }));
      },
      ...(livePlots && { live }),
    };
  }

  /** An output that appears when it is first shown, and after that is replaced. */
  private updatableOutput(): (data: MimeBundle) => void {
    const transient = { display_id: randomUUID() };
    let type: 'display_data' | 'update_display_data' = 'display_data';
    return (data) => {
      this.emit({ type, content: { data, metadata: {}, transient } });
      type = 'update_display_data';
    };
  }

  display(value: unknown): void {
    this.pendingFigures.delete(value);
    this.emit({ type: 'display_data', content: { data: mimeBundleOf(value), metadata: {} } });
  }

  /** Shows the figures that the cell made and did not show, apart from its result. */
  showFigures(result?: unknown): void {
    this.pendingFigures.delete(result);
    for (const figure of this.pendingFigures) this.display(figure);
  }
}

/** Sends all that is written to the console and to the standard streams to `emit`. Returns a function that undoes this. */
export function captureStreams(emit: Emit): () => void {
  const undo = (['stdout', 'stderr'] as const).map((name) => {
    const stream = process[name];
    const { write, isTTY } = stream;
    const decoder = new TextDecoder();
    stream.isTTY = false;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const text = typeof chunk === 'string' ? chunk : decoder.decode(chunk, { stream: true });
      emit({ type: 'stream', content: { name, text } });
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done, null);
      return true;
    };
    return () => Object.assign(stream, { write, isTTY });
  });
  return () => {
    for (const restore of undo) restore();
  };
}
