/** `holonom inspect`: the table of contents of a checkpoint, a run or a point of a sweep. */

import { textTable } from '../dsl/display/plot/table.js';
import type { Provenance } from '../dsl/simulation/provenance.js';
import { formatCount } from '../engine/core/format.js';
import { decodeArchive } from '../engine/io/archive.js';
import { readBytes } from '../engine/io/common/text.js';

export async function inspectFile(path: string): Promise<void> {
  const bytes = await readBytes(path);
  const { kind, version, arrays, content } = decodeArchive(path, bytes);
  const { provenance, state } = Object(content) as { provenance?: Provenance; state?: { step: number } };
  const { backend = {}, options = {}, inputs = {}, ...origin } = provenance ?? {};
  const facts = Object.entries({ ...(state && { step: state.step }), ...origin, ...backend, ...options, ...inputs });
  const text = (value: unknown): string =>
    (typeof value === 'string' ? value : JSON.stringify(value)).replace(/\p{Cc}/gu, ' ');
  const caption = `${path}: a ${text(kind)}, format version ${version}, ${formatCount(bytes.length, 'byte')}, with a checksum that matches`;
  console.log(
    facts.length > 0
      ? textTable(
          caption,
          facts.map((fact) => fact.map(text)),
        )
      : caption,
  );
  const rows = arrays.map(({ name, type, length, unit }) => [name, type, length, unit].map(text));
  console.log(textTable(formatCount(arrays.length, 'array'), [['name', 'type', 'length', 'unit'], ...rows]));
}
