/** The kernelspec, which tells Jupyter how to start the kernel, and the folders where Jupyter looks for it. */
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { PACKAGE_ROOT, VERSION } from '../../dsl/core/package.js';
import { HolonomError } from '../../engine/errors.js';
import { PROTOCOL_VERSION } from './wire.js';

export const KERNELSPEC = { name: 'holonom', display_name: 'holonom', language: 'typescript' } as const;

export const LANGUAGE_INFO = {
  name: 'typescript',
  version: '5.0',
  mimetype: 'text/typescript',
  file_extension: '.ts',
  pygments_lexer: 'typescript',
  codemirror_mode: { name: 'javascript', typescript: true },
} as const;

export const KERNEL_INFO: object = {
  protocol_version: PROTOCOL_VERSION,
  implementation: 'holonom',
  implementation_version: VERSION,
  language_info: LANGUAGE_INFO,
  banner: `holonom ${VERSION}: constrained molecular dynamics, on Node ${process.versions.node}`,
  help_links: [],
};

export const COMMAND: string = join(PACKAGE_ROOT, 'dist', 'kernel', 'cli.js');

/** The contents of kernel.json. */
export function kernelJson(): object {
  return {
    argv: [process.execPath, COMMAND, 'kernel', '{connection_file}'],
    display_name: KERNELSPEC.display_name,
    language: KERNELSPEC.language,
    // Windows has no signals.
    interrupt_mode: 'message',
  };
}

function userDataFolder(): string {
  const { JUPYTER_DATA_DIR, APPDATA, XDG_DATA_HOME } = process.env;
  if (JUPYTER_DATA_DIR) return JUPYTER_DATA_DIR;
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Jupyter');
  if (process.platform === 'win32') return APPDATA ? join(APPDATA, 'jupyter') : join(homedir(), '.jupyter', 'data');
  return join(XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'jupyter');
}

const dataUnder = (prefix: string): string => join(prefix, 'share', 'jupyter');
const kernelJsonIn = (data: string): string => resolve(data, 'kernels', KERNELSPEC.name, 'kernel.json');
const activeEnvironment = (): string | undefined => process.env.VIRTUAL_ENV || process.env.CONDA_PREFIX;

export interface InstallOptions {
  readonly prefix?: string;
  readonly sysPrefix?: boolean;
}

/** Where `holonom install` puts kernel.json. */
export function installPath({ prefix, sysPrefix }: InstallOptions): string {
  const root = sysPrefix ? activeEnvironment() : prefix;
  if (sysPrefix && !root) {
    throw new HolonomError(
      '--sys-prefix needs an active virtualenv or conda environment. Activate one, or use --prefix.',
    );
  }
  return kernelJsonIn(root ? dataUnder(root) : userDataFolder());
}

export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => join(folder, process.platform === 'win32' ? `${name}.exe` : name)).find(existsSync);
}

/** Where Jupyter looks for kernel.json, in its order. `jupyter` is the path of its command, if there is one. */
export function searchPaths(jupyter?: string): string[] {
  const { JUPYTER_PATH = '', PROGRAMDATA } = process.env;
  const system = process.platform === 'win32' ? [] : ['/usr/local', '/usr'];
  const prefixes = [activeEnvironment(), jupyter && dirname(dirname(jupyter)), ...system];
  return [
    ...JUPYTER_PATH.split(delimiter),
    userDataFolder(),
    ...prefixes.map((prefix) => prefix && dataUnder(prefix)),
    PROGRAMDATA && join(PROGRAMDATA, 'jupyter'),
  ].flatMap((data) => (data ? kernelJsonIn(data) : []));
}
