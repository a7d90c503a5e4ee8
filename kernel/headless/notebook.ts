/** `holonom run` on a notebook. */

import { mkdirSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { replaceFile } from '../../dsl/core/files.js';
import { drawOnTerminal } from '../../dsl/core/progress.js';
import { formatCount } from '../../engine/core/format.js';
import { HolonomError } from '../../engine/errors.js';
import type { Output } from '../cells/outputs.js';
import { CellSession } from '../cells/session.js';
import { Interrupts } from '../runtime/interrupts.js';
import type { ErrorReport } from '../runtime/traceback.js';
import { describeChanges } from './compare.js';
import { exitCode, KILL_AFTER_MS } from './exit.js';
import {
  appendOutput,
  formatNotebook,
  joinLines,
  type NotebookCell,
  readNotebook,
  type StoredOutput,
} from './nbformat.js';
import { notebookPage } from './page.js';
import { applySettings } from './parameters.js';

/** Shows outputs on the real terminal, which is why it must be made before a session takes the streams over. */
function terminalEcho(): (output: Output) => void {
  const [stdout, stderr] = [process.stdout, process.stderr].map((stream) => ({
    isTTY: stream.isTTY,
    columns: stream.columns,
    write: stream.write.bind(stream),
  }));
  let barShown = false;
  return ({ type, content }) => {
    if (barShown) stderr.write('\x1b[K');
    barShown = false;
    if (type === 'stream') ({ stdout, stderr })[content.name].write(content.text);
    else if (type === 'error') stderr.write(`${content.traceback.join('\n')}\n`);
    else if (!content.transient) stdout.write(`${joinLines(content.data['text/plain'])}\n`);
    else {
      drawOnTerminal(stderr, joinLines(content.data['text/plain']), false);
      barShown = stderr.isTTY;
    }
  };
}

export interface NotebookFlags {
  readonly output?: string;
  readonly set?: readonly string[];
  readonly check?: boolean;
}

/** Prints the numbers that have changed, and returns whether any has. */
function reportChanges(cells: readonly NotebookCell[], saved: readonly StoredOutput[][]): boolean {
  const changed = cells.flatMap(({ outputs = [], execution_count }, k) => {
    const changes = describeChanges(saved[k], outputs);
    return changes.length > 0 ? [`Cell [${execution_count}]`, ...changes].join('\n') : [];
  });
  console.log(
    [
      ...changed,
      changed.length > 0 ? `Numbers changed in ${formatCount(changed.length, 'cell')}.` : 'No number has changed.',
    ].join('\n'),
  );
  return changed.length > 0;
}

/** Runs a notebook in its own folder, as Jupyter would, and writes it and its page. Returns the exit code. */
export async function runNotebook(path: string, { output, set = [], check }: NotebookFlags): Promise<number> {
  const notebook = readNotebook(path);
  const codeCells = notebook.cells.filter(({ cell_type }) => cell_type === 'code');
  const cells = codeCells.filter(
    ({ source, metadata }) => joinLines(source).trim() && !metadata.tags?.includes('skip-execution'),
  );
  const [sources, saved] = [
    applySettings(
      cells.map(({ source }) => joinLines(source)),
      set,
    ),
    cells.map(({ outputs = [] }) => outputs),
  ];
  if (check && saved.flat().length === 0)
    throw new HolonomError(`${path} has no outputs to compare with. Run it once without --check.`);
  for (const cell of codeCells) Object.assign(cell, { execution_count: null, outputs: [] });
  for (const [k, cell] of cells.entries()) if (sources[k].set.length > 0) cell.source = sources[k].code;
  // A run with --set never overwrites the user's own notebook: beside it, it is written as NAME-set.
  const isVariant = set.length > 0 && resolve(output ?? dirname(path)) === dirname(path);
  const name = `${parse(path).name}${isVariant ? '-set' : ''}`;
  const notebookPath = resolve(output ?? dirname(path), name + parse(path).ext);
  const pagePath = join(dirname(notebookPath), `${name}.html`);
  const writesFiles = !check || output !== undefined;
  mkdirSync(dirname(notebookPath), { recursive: true });
  process.chdir(dirname(path));

  const echo = terminalEcho();
  const interrupts = new Interrupts(KILL_AFTER_MS);
  const session = new CellSession(interrupts);
  // Keeps the process alive, as a kernel's sockets do, so that a cell that waits for ever can be interrupted.
  const keepAlive = setInterval(() => {}, 60_000);
  let failure: ErrorReport | undefined;
  try {
    for (const [k, cell] of cells.entries()) {
      const { outputs = [], metadata } = cell;
      // Progress bars and live plots are not results, so they are stored only if the cell fails.
      const transientOutputs = new Map<string, Output>();
      const emit = (output: Output): void => {
        if (output.type === 'error') for (const each of transientOutputs.values()) appendOutput(outputs, each);
        const { transient, ...content } = output.content as { transient?: object };
        if (transient) transientOutputs.set(JSON.stringify(transient), { ...output, content } as Output);
        else appendOutput(outputs, output);
        if (!check || output.type === 'error' || 'transient' in output.content) echo(output);
      };
      // Saved before each cell, so that a crash loses only that cell and a folder that we cannot write shows at once.
      if (writesFiles) await replaceFile(notebookPath, formatNotebook(notebook));
      cell.execution_count = k + 1;
      for (const setting of sources[k].set)
        emit({ type: 'stream', content: { name: 'stderr', text: `Set on the command line: ${setting}\n` } });
      ({ failure } = await session.execute(sources[k].code, k + 1, emit));
      if (metadata.tags?.includes('raises-exception')) failure = undefined;
      if (failure || interrupts.signal.aborted) break;
    }
  } finally {
    clearInterval(keepAlive);
    session.close();
  }
  if (process.stderr.isTTY) process.stderr.write('\x1b[K');
  if (writesFiles) {
    await replaceFile(notebookPath, formatNotebook(notebook));
    await replaceFile(pagePath, notebookPage(notebook, path));
    console.log(`Notebook: ${notebookPath}\nPage: ${pagePath}`);
  }
  return exitCode(Boolean(failure || (check && !interrupts.signal.aborted && reportChanges(cells, saved))), interrupts);
}
