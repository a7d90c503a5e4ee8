import type { MessageContent } from './wire.js';

export interface HistoryEntry {
  readonly count: number;
  readonly code: string;
  output?: string;
}

/** History is not kept between kernels, so this session is always the first. */
const SESSION = 1;

function globToRegExp(glob: string): RegExp {
  const literal = glob.replace(/[.+^${}()|[\]\\]/g, '\\$&');
  return new RegExp(`^${literal.replace(/\*+/g, '.*').replaceAll('?', '.')}$`, 's');
}

/** The `history` that answers a `history_request`. */
export function searchHistory(entries: readonly HistoryEntry[], request: MessageContent): unknown[] {
  const { hist_access_type: access, session, start, stop, n, pattern, unique, output } = request;
  let found = [...entries];
  if (access === 'range') {
    const isThisSession = !session || session === SESSION;
    found = found.filter(
      ({ count }) => isThisSession && count >= Number(start ?? 0) && (!stop || count < Number(stop)),
    );
  } else {
    const glob = globToRegExp(access === 'search' ? String(pattern ?? '*') : '*');
    found = found.filter(({ code }) => glob.test(code));
    if (unique) found = found.filter((entry) => entry === entries.findLast(({ code }) => code === entry.code));
    if (typeof n === 'number') found = found.slice(Math.max(0, found.length - n));
  }
  return found.map((entry) => [SESSION, entry.count, output ? [entry.code, entry.output ?? null] : entry.code]);
}
