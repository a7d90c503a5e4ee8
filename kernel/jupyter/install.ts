/** `holonom install` and `holonom lab`. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { replaceFile } from '../../dsl/core/files.js';
import { LIBRARY_NAME, libraryPath } from '../../dsl/display/view/viewer.js';
import { HolonomError } from '../../engine/errors.js';
import { findProgram, type InstallOptions, installPath, kernelJson } from './kernelspec.js';

/** Writes the kernelspec and the 3D viewer's script, and returns their folder. */
export async function installKernel(options: InstallOptions): Promise<string> {
  const path = installPath(options);
  mkdirSync(dirname(path), { recursive: true });
  await replaceFile(join(dirname(path), LIBRARY_NAME), readFileSync(libraryPath()));
  await replaceFile(path, `${JSON.stringify(kernelJson(), null, 2)}\n`);
  return dirname(path);
}

/** Runs JupyterLab with this holonom as a kernel, and changes nothing of the user's Jupyter. Returns the exit code. */
export async function lab(args: readonly string[]): Promise<number> {
  const program = findProgram('jupyter-lab');
  if (!program) {
    const classic = findProgram('jupyter-notebook')
      ? ' The Jupyter Notebook that you have works too, after `holonom install`.'
      : '';
    throw new HolonomError(
      `JupyterLab is not on PATH. Install it with \`pip install jupyterlab\`, and run this again.${classic} \`holonom run\` runs a notebook without Jupyter.`,
    );
  }
  const prefix = mkdtempSync(join(tmpdir(), 'holonom-lab-'));
  try {
    const data = dirname(dirname(await installKernel({ prefix })));
    const env = { ...process.env, JUPYTER_PATH: [data, process.env.JUPYTER_PATH].filter(Boolean).join(delimiter) };
    // Ctrl-C reaches JupyterLab too, which asks whether to stop.
    process.on('SIGINT', () => {});
    const child = spawn(program, args, { env, stdio: 'inherit' });
    process.on('SIGTERM', () => child.kill());
    const [code] = await once(child, 'exit');
    return code ?? 1;
  } finally {
    rmSync(prefix, { recursive: true, force: true });
  }
}
