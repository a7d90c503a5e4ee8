/** `--check`: the numbers that a notebook shows now, against those that it was saved with. */
import { createHash } from 'node:crypto';
import { isProgress } from '../../dsl/core/progress.js';
import { PLOTLY_TYPE } from '../../dsl/display/plot/plotly.js';
import { joined, type StoredOutput } from './nbformat.js';

const NUMBER = /[-−]?\d+(?:\.\d+)?(?:e[-+−]?\d+)?|NaN|Infinity/g;
/** For each cell. */
const MOST_REPORTED = 10;

/** A figure's own numbers, in brief. */
function digestOf(figure: unknown): string {
  const traces: Record<string, unknown>[] = Object(figure).data ?? [];
  if (traces.length === 0) return '';
  const numbers = JSON.stringify(traces.map(({ x, y, z, error_y }) => [x, y, z, Object(error_y).array]));
  return `a plot whose numbers have the checksum ${createHash('sha256').update(numbers).digest().readUInt32LE()}`;
}

/** Every result has a plain text with its numbers. Warnings and progress bars are left out. */
function linesOf(outputs: readonly StoredOutput[]): string[] {
  const texts = outputs.map((output) => {
    if (output.output_type === 'stream') return output.name === 'stdout' ? joined(output.text) : '';
    if (output.output_type === 'error') return output.evalue;
    return `${joined(output.data?.['text/plain'] ?? '')}\n${digestOf(output.data?.[PLOTLY_TYPE])}`;
  });
  return texts.flatMap((text) => text.split('\n')).filter((line) => line.match(NUMBER) && !isProgress(line));
}

/** A message for each line whose numbers differ. */
export function changesIn(before: readonly StoredOutput[], now: readonly StoredOutput[]): string[] {
  const [old, fresh] = [before, now].map(linesOf);
  const changes = Array.from({ length: Math.max(old.length, fresh.length) }, (_, k) => {
    const isSame = old[k]?.match(NUMBER)?.join() === fresh[k]?.match(NUMBER)?.join();
    return isSame ? [] : `  was ${old[k]?.trim() ?? 'absent'}\n  now ${fresh[k]?.trim() ?? 'absent'}`;
  }).flat();
  const more = changes.length - MOST_REPORTED;
  return more > 0 ? [...changes.slice(0, MOST_REPORTED), `  and ${more} more lines`] : changes;
}
