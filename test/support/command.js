// Runs the holonom command as a user would, in a folder that has no node_modules.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/kernel/cli.js', import.meta.url));

const folders = [];
process.on('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A temporary folder holding `files`, which maps names to text. */
export function folderWith(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'holonom (test) ')));
  folders.push(folder);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** Resolves to `{ code, signal, stdout, stderr }`. Presses Ctrl-C when the output first holds `interruptAt`. */
export function runProgram(program, args, { cwd, env, interruptAt, timeout = 600_000 } = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, timeout, killSignal: 'SIGKILL' });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      if (interruptAt && !child.killed && output[name].includes(interruptAt)) child.kill('SIGINT');
    });
  }
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...output }));
  });
}

export const holonom = (args, options) => runProgram(process.execPath, [CLI, ...args], options);

/** The text of a notebook. A string is a code cell, and an object gives a cell's own fields. */
export function notebookOf(...cells) {
  const code = { cell_type: 'code', execution_count: null, outputs: [] };
  const full = cells.map((cell, i) => {
    const fields = typeof cell === 'string' ? { source: cell } : cell;
    return { id: `c${i}`, metadata: {}, ...(fields.cell_type ? {} : code), ...fields };
  });
  const kernelspec = { name: 'holonom', display_name: 'holonom', language: 'typescript' };
  return JSON.stringify({ cells: full, metadata: { kernelspec }, nbformat: 4, nbformat_minor: 5 });
}

/** A cell that makes a `run` to plot, without simulating. */
export const MAKE_RUN = `import { recording } from '${new URL('./recordings.js', import.meta.url)}';
const run = new Run(recording(200));`;
