/** The series of a run as CSV and as JSON. Numbers are written with every digit, so they read back exactly. */
import type { Recording } from './recording.js';
import type { Column } from './series.js';

type CsvValues = ArrayLike<number | string>;

/** CSV as in RFC 4180. A series that has a target is followed by a column for it. */
export function* toCsv(
  columns: readonly (Pick<Column, 'label' | 'unit' | 'target' | 'deviation'> & { readonly values: CsvValues })[],
): Generator<string> {
  const fields = columns.flatMap(({ label, unit, values, target, deviation }) => {
    const field = (name: string, numbers: CsvValues): { header: string; numbers: CsvValues } => ({
      header: unit ? `${name} (${unit})` : name,
      numbers,
    });
    if (deviation) return [field(`${label} deviation`, values)];
    return target ? [field(label, values), field(`${label} target`, target)] : [field(label, values)];
  });
  yield `${fields.map(({ header }) => csvText(header)).join(',')}\r\n`;
  // In pieces, because a long run would not fit in one string.
  let piece = '';
  for (let i = 0; i < columns[0].values.length; i++) {
    piece += `${fields.map(({ numbers }) => (typeof numbers[i] === 'string' ? csvText(String(numbers[i])) : numbers[i])).join(',')}\r\n`;
    if (piece.length < 2 ** 20) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

/** Text as a CSV field: quoted where necessary, and escaped so that a spreadsheet does not take it for a formula. */
export function csvText(text: string): string {
  // A spreadsheet runs a cell that starts with one of these. In some locales it also starts a cell at a semicolon or a tab.
  const inert = text.replace(/(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export const JSON_FORMAT = { format: 'holonom-run', version: 1 } as const;

/** JSON, with one series to a line. Values that are not finite become null. */
export function* toJson(columns: readonly Column[], { terms, provenance }: Recording): Generator<string> {
  yield `${JSON.stringify({ ...JSON_FORMAT, provenance, terms }).slice(0, -1)},"series":[`;
  for (const [i, { label, key, kind, unit, deviation, tolerance, period, values, target }] of columns.entries()) {
    const series = { name: label, key, kind, unit, deviation, tolerance, period };
    yield `${i > 0 ? ',' : ''}\n${JSON.stringify({ ...series, values: [...values], target: target && [...target] })}`;
  }
  yield '\n]}\n';
}
