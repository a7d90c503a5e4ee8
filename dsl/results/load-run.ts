/** Reading a run that `run.save` wrote. */
import { HolonomError } from '../../engine/errors.js';
import { isArchive } from '../../engine/io/archive.js';
import { decodeText, fileError, readBytes } from '../../engine/io/common/text.js';
import { pathOf } from '../core/files.js';
import { formatValue } from '../core/messages.js';
import { retrieve } from '../core/storage/store.js';
import { Run } from './run.js';
import { JSON_FORMAT } from './series/files.js';
import type { Recording } from './series/recording.js';
import { COLUMN_KINDS, type Column, isCoordinate, multiplier } from './series/series.js';

interface JsonSeries extends Omit<Column, 'label' | 'values' | 'target'> {
  readonly name: string;
  readonly values: readonly (number | null)[];
  readonly target?: readonly (number | null)[];
}

const NO_WEIGHTS = 'a .json does not keep its weights, which a .run does';

/** Refuses series that a recording has no place for, and would lose. An edited file may have them. */
function checkColumns(columns: readonly Column[]): void {
  const owned = new Set(columns.filter(isCoordinate).map((column) => multiplier(column).key));
  const seen = { quantity: new Set<string>(), multiplier: new Set<string>() };
  for (const [k, { kind, key, label }] of columns.entries()) {
    const fault = (cause: string): Error => new Error(`series ${k}, ${formatValue(label)}, ${cause}`);
    if (!COLUMN_KINDS.includes(kind))
      throw fault(`has the kind ${formatValue(kind)}, which is none of ${COLUMN_KINDS.join(', ')}`);
    if (kind !== 'quantity' && kind !== 'multiplier') continue;
    if (seen[kind].has(key)) throw fault(`repeats the key ${formatValue(key)}`);
    seen[kind].add(key);
    if (kind === 'multiplier' && !owned.has(key)) throw fault('belongs to no constraint');
  }
}

function fromJson({ format, version, series, terms, provenance }: Record<string, unknown>): Recording {
  if (format !== JSON_FORMAT.format) throw new Error(`its format is not '${JSON_FORMAT.format}'`);
  if (version !== JSON_FORMAT.version)
    throw new Error(`it has version ${formatValue(version)}, and this holonom reads ${JSON_FORMAT.version}`);
  if (!Array.isArray(series)) throw new Error('it has no list of series');
  const stored: JsonSeries[] = series;
  const numbers = (values: JsonSeries['values']): Float64Array => {
    if (values.length !== stored[0].values.length) throw new Error('its series differ in length');
    if (values.some((value) => value !== null && typeof value !== 'number')) throw new Error('a value is not a number');
    return Float64Array.from(values, (value) => value ?? Number.NaN);
  };
  const columns = stored.map(({ name, values, target, ...rest }, k) => {
    if ([name, rest.key, rest.kind, rest.unit].some((text) => typeof text !== 'string'))
      throw new Error(`series ${k} needs a name, a key, a kind and a unit`);
    return { ...rest, label: name, values: numbers(values), target: target && numbers(target) };
  });
  checkColumns(columns);
  const ofKind = (kind: string): Column[] => columns.filter((column) => column.kind === kind);
  const byKey = (kind: string): Map<string, Column> => new Map(ofKind(kind).map((column) => [column.key, column]));
  const times = ofKind('time');
  if (times.length !== 1 || times[0].unit !== 'fs') throw new Error("it needs one series of the kind 'time', in fs");
  const multipliers = byKey('multiplier');
  return {
    time: times[0].values,
    quantities: byKey('quantity'),
    absent: new Map(),
    coordinates: columns.filter(isCoordinate).map((column) => {
      const force = multipliers.get(multiplier(column).key);
      return { ...column, force: force && { unit: force.unit, multiplier: force.values, blueMoon: NO_WEIGHTS } };
    }),
    ...({ terms, provenance } as Pick<Recording, 'terms' | 'provenance'>),
  };
}

/**
 * Opens a run that was saved as .run or .json, to plot or analyse it without running it again.
 * @example (await loadRun('argon.run')).plot('pressure')
 */
export async function loadRun(file: string | URL): Promise<Run> {
  const path = pathOf(file, 'loadRun takes the path of a file');
  const bytes = await readBytes(path);
  if (isArchive(bytes)) return new Run(await retrieve<Recording>(path, 'run'));
  try {
    return new Run(fromJson(JSON.parse(decodeText(path, bytes).lines.join('\n'))));
  } catch (error) {
    if (error instanceof HolonomError) throw error;
    throw fileError(
      { name: path },
      undefined,
      `it is not a run that was saved as .run or .json: ${(error as Error).message}.`,
    );
  }
}
