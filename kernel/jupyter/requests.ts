import { CellSession } from '../cells/session.js';
import { completeness } from '../compiler/cell-checker.js';
import type { Interrupts } from '../runtime/interrupts.js';
import { type HistoryEntry, searchHistory } from './history.js';
import type { MessageContent } from './wire.js';

export type Publish = (type: string, content: object) => void;

/** Jupyter counts code points, and JavaScript UTF-16 units. */
const toUtf16Offset = (code: string, points: unknown): number =>
  typeof points === 'number' ? [...code].slice(0, points).join('').length : code.length;
const toCodePointOffset = (code: string, units: number): number => [...code.slice(0, units)].length;

/** Answers the requests that need the user's variables or types. */
export class RequestHandler {
  private readonly session: CellSession;
  private readonly history: HistoryEntry[] = [];

  constructor(interrupts: Interrupts) {
    this.session = new CellSession(interrupts, true);
  }

  /** The reply's content, or nothing for a message that we do not know. */
  async answer(type: string, content: MessageContent, publish: Publish): Promise<MessageContent | undefined> {
    const code = String(content.code ?? '');
    switch (type) {
      case 'execute_request':
        return this.execute(code, content, publish);
      case 'complete_request': {
        const { start, end, candidates } = this.session.checker.complete(code, toUtf16Offset(code, content.cursor_pos));
        const [from, to] = [toCodePointOffset(code, start), toCodePointOffset(code, end)];
        return { status: 'ok', matches: candidates, cursor_start: from, cursor_end: to, metadata: {} };
      }
      case 'inspect_request': {
        const help = this.session.checker.describe(code, toUtf16Offset(code, content.cursor_pos));
        return { status: 'ok', found: !!help, data: help ? { 'text/plain': help } : {}, metadata: {} };
      }
      case 'is_complete_request':
        return completeness(code);
      case 'history_request':
        return { status: 'ok', history: searchHistory(this.history, content) };
      default:
        return undefined;
    }
  }

  private async execute(code: string, request: MessageContent, publish: Publish): Promise<MessageContent> {
    const { silent, store_history: store = true, user_expressions: expressions } = request;
    const entry: HistoryEntry = { count: this.history.length + 1, code };
    if (store && !silent) this.history.push(entry);
    const count = this.history.length;
    if (!silent) publish('execute_input', { code, execution_count: count });
    const { result, failure } = await this.session.execute(code, count, ({ type, content }) => {
      if (!silent) publish(type, content);
    });
    if (failure) return { status: 'error', execution_count: count, ...failure };
    entry.output = result?.['text/plain'] as string | undefined;

    const values: MessageContent = {};
    for (const [name, expression] of Object.entries(expressions ?? {})) {
      const { result = { 'text/plain': 'undefined' }, failure } = await this.session.execute(
        `(${expression})`,
        count,
        () => {},
      );
      values[name] = failure ? { status: 'error', ...failure } : { status: 'ok', data: result, metadata: {} };
    }
    return { status: 'ok', execution_count: count, payload: [], user_expressions: values };
  }
}
