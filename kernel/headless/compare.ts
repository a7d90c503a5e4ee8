/** `--check`: the numbers that a notebook shows now, against those that it was saved with. */
import { createHash } from 'node:crypto';
import { isProgress } from '../../dsl/core/progress.js';
import { PLOTLY_TYPE } from '../../dsl/display/plot/plotly.js';
import { joinLines, type StoredOutput } from './nbformat.js';

const NUMBER = /[-−]?\d+(?:\.\d+)?(?:e[-+−]?\d+)?|NaN|Infinity/g;
/** Per cell. */
const MAX_REPORTED_LINES = 10;

/** A line of text with a checksum of a Plotly figure's data. */
function figureChecksum(figure: unknown): string {
  const traces: Record<string, unknown>[] = Object(figure).data ?? [];
  if (traces.length === 0) return '';
  const numbers = JSON.stringify(traces.map(({ x, y, z, error_y }) => [x, y, z, Object(error_y).array]));
  return `a plot whose numbers have the checksum ${createHash('sha256').update(numbers).digest().readUInt32LE()}`;
}

/** The lines with numbers in them, from the plain text that every result has. Warnings and progress bars are left out. */
function numericLines(outputs: readonly StoredOutput[]): string[] {
  const texts = outputs.map((output) => {
    if (output.output_type === 'stream') return output.name === 'stdout' ? joinLines(output.text) : '';
    if (output.output_type === 'error') return output.evalue;
    return `${joinLines(output.data?.['text/plain'] ?? '')}\n${figureChecksum(output.data?.[PLOTLY_TYPE])}`;
  });
  return texts.flatMap((text) => text.split('\n')).filter((line) => line.match(NUMBER) && !isProgress(line));
}

/** A message for each line whose numbers differ. */
export function describeChanges(before: readonly StoredOutput[], now: readonly StoredOutput[]): string[] {
  const [old, current] = [before, now].map(numericLines);
  const changes = Array.from({ length: Math.max(old.length, current.length) }, (_, k) => {
    const isSame = old[k]?.match(NUMBER)?.join() === current[k]?.match(NUMBER)?.join();
    return isSame ? [] : `  was ${old[k]?.trim() ?? 'absent'}\n  now ${current[k]?.trim() ?? 'absent'}`;
  }).flat();
  const more = changes.length - MAX_REPORTED_LINES;
  return more > 0 ? [...changes.slice(0, MAX_REPORTED_LINES), `  and ${more} more lines`] : changes;
}
