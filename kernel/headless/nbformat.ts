// Jupyter's notebook format, version 4.
import type { MimeBundle } from '../../dsl/core/host.js';
import { HolonomError } from '../../engine/errors.js';
import { readTextSync } from '../../engine/io/common/text.js';
import type { Output } from '../cells/outputs.js';
import { KERNELSPEC, LANGUAGE_INFO } from '../jupyter/kernelspec.js';
import type { ErrorReport } from '../runtime/traceback.js';

export type StoredOutput =
  | { output_type: 'stream'; name: string; text: string }
  | { output_type: 'display_data' | 'execute_result'; data: MimeBundle; metadata: object; execution_count?: number }
  | ({ output_type: 'error' } & ErrorReport);

export interface NotebookCell {
  cell_type: 'code' | 'markdown' | 'raw';
  id?: string;
  source: string | string[];
  metadata: { tags?: string[] };
  attachments?: Record<string, Record<string, string | string[]>>;
  execution_count?: number | null;
  outputs?: StoredOutput[];
}

export interface Notebook {
  cells: NotebookCell[];
  metadata: { kernelspec?: { name: string; language?: string }; language_info?: object };
  nbformat: number;
  nbformat_minor: number;
}

/** The format stores text whole or as a list of lines. */
export function joinLines(text: unknown): string {
  return Array.isArray(text) ? text.join('') : String(text);
}

/** Reads and checks a notebook, and sets its kernel to holonom. */
export function readNotebook(path: string): Notebook {
  const { lines } = readTextSync(path);
  let notebook: Notebook;
  try {
    notebook = JSON.parse(lines.join('\n'));
  } catch (error) {
    throw new HolonomError(`Cannot read the notebook ${path}: ${(error as Error).message}`);
  }
  if (notebook?.nbformat !== 4 || !Array.isArray(notebook.cells)) {
    throw new HolonomError(`${path} is not a notebook of format 4. Save it with a current Jupyter.`);
  }
  const language = notebook.metadata?.kernelspec?.language ?? 'typescript';
  if (!/^(type|java)script$/i.test(language)) {
    throw new HolonomError(
      `${path} is a ${language} notebook, and holonom runs TypeScript. Change its kernel to holonom.`,
    );
  }
  notebook.metadata = { ...notebook.metadata, kernelspec: KERNELSPEC, language_info: LANGUAGE_INFO };
  notebook.nbformat_minor ??= 5;
  for (const [index, cell] of notebook.cells.entries()) {
    const hasText = [cell?.source].flat().every((line) => typeof line === 'string');
    if (!hasText || !['code', 'markdown', 'raw'].includes(cell.cell_type)) {
      throw new HolonomError(`Cell ${index + 1} of ${path} needs a source, and a cell_type of code, markdown or raw.`);
    }
    cell.metadata ??= {};
    if (notebook.nbformat_minor >= 5) cell.id ??= `holonom-${index + 1}`;
    if (cell.cell_type === 'code') cell.outputs = Array.isArray(cell.outputs) ? cell.outputs.filter(Boolean) : [];
  }
  return notebook;
}

/** Adds to a cell's outputs as a Jupyter client would. */
export function appendOutput(outputs: StoredOutput[], { type, content }: Output): void {
  const last = outputs.at(-1);
  if (type === 'stream') {
    if (last?.output_type === 'stream' && last.name === content.name) last.text += content.text;
    else outputs.push({ output_type: type, ...content });
  } else if (type === 'error') {
    outputs.push({ output_type: type, ...content });
  } else {
    outputs.push({ output_type: type === 'execute_result' ? type : 'display_data', ...content });
  }
}

/** As Jupyter writes it, but with each list of numbers on one line, which halves the size of a plot. */
export function formatNotebook(notebook: Notebook): string {
  const text = JSON.stringify(notebook, null, 1);
  return `${text.replace(/\[\n[-+\d.enul,\s]+\]/g, (list) => list.replace(/\s/g, ''))}\n`;
}
