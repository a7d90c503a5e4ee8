/** Small findings that are slow to make, kept in the user's cache folder. Losing them costs only time. */
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';

export interface Cache {
  readonly name: string;
  readonly version: number;
}

function pathOf({ name }: Cache): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, 'holonom', `${name}.json`);
}

async function entriesOf(cache: Cache): Promise<Map<string, unknown>> {
  try {
    const { version, entries } = JSON.parse(await readFile(pathOf(cache), 'utf8'));
    return new Map(version === cache.version ? entries : []);
  } catch {
    return new Map();
  }
}

export async function recall(cache: Cache, key: string): Promise<unknown> {
  return (await entriesOf(cache)).get(key);
}

/** Where the folder cannot be written, nothing is kept. */
export async function remember(cache: Cache, key: string, value: unknown): Promise<void> {
  const entries = [...(await entriesOf(cache)).set(key, value)];
  const path = pathOf(cache);
  const draft = `${path}.${process.pid}`;
  await mkdir(dirname(path), { recursive: true })
    .then(() => writeFile(draft, JSON.stringify({ version: cache.version, entries })))
    .then(() => rename(draft, path))
    .catch(() => {});
}
