import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import { type Bundle, DISPLAY, type Displayable, type Host, type LiveDisplay } from '../../dsl/core/host.js';
import { textProgressBar } from '../../dsl/core/progress.js';
import type { Failure } from '../runtime/traceback.js';

interface Shown {
  data: Bundle;
  metadata: object;
  transient?: { display_id: string };
}

/** What a cell puts out, as the type and content of a Jupyter message. */
export type Output =
  | { type: 'stream'; content: { name: 'stdout' | 'stderr'; text: string } }
  | { type: 'display_data' | 'update_display_data'; content: Shown }
  | { type: 'execute_result'; content: Shown & { execution_count: number } }
  | { type: 'error'; content: Failure };

export type Emit = (output: Output) => void;

/** The value's own MIME bundle, or else what Node would print. */
export function bundleOf(value: unknown): Bundle {
  const show = (value as Partial<Displayable> | undefined)?.[DISPLAY];
  if (typeof show !== 'function') return { 'text/plain': inspect(value) };
  // The copy is what a client would get. A bundle that JSON cannot carry fails here, in the cell that made it.
  const bundle: Bundle = JSON.parse(JSON.stringify({ ...show.call(value) }));
  bundle['text/plain'] ??= inspect(value, { depth: 0 });
  return bundle;
}

/** The host of one cell. It shows each figure once, and each run's progress in one output that it updates. */
export class CellOutputs {
  private readonly unshown = new Set<unknown>();

  readonly host: Host;

  /** Plots grow only where someone is `watching`. */
  constructor(
    readonly emit: Emit,
    watching = false,
  ) {
    const live = (): LiveDisplay => {
      const show = this.changing();
      return { update: (value) => show(value ? bundleOf(value) : { 'text/plain': '' }) };
    };
    this.host = {
      offer: (figure) => void this.unshown.add(figure),
      warn: (message) => emit({ type: 'stream', content: { name: 'stderr', text: `Warning: ${message}\n` } }),
      progressBar: () => {
        const show = this.changing();
        return textProgressBar((line) => show({ 'text/plain': line }));
      },
      ...(watching && { live }),
    };
  }

  /** An output that appears when it is first shown, and after that is replaced. */
  private changing(): (data: Bundle) => void {
    const transient = { display_id: randomUUID() };
    let type: 'display_data' | 'update_display_data' = 'display_data';
    return (data) => {
      this.emit({ type, content: { data, metadata: {}, transient } });
      type = 'update_display_data';
    };
  }

  display(value: unknown): void {
    this.unshown.delete(value);
    this.emit({ type: 'display_data', content: { data: bundleOf(value), metadata: {} } });
  }

  /** Shows the figures that the cell made and did not show, apart from its result. */
  showFigures(result?: unknown): void {
    this.unshown.delete(result);
    for (const figure of this.unshown) this.display(figure);
  }
}

/** Sends all that is written to the console and to the standard streams to `emit`. Returns the way back. */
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
