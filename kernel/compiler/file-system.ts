// The file system as TypeScript sees it. Every folder seems to have holonom and Node's types in its node_modules,
// so that users' code is checked against the holonom that will run it, wherever the code lives.
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PACKAGE_ROOT } from '../../dsl/core/package.js';

import ts = require('@tslab/typescript-for-tslab');

/** tslab's copy of @types/node, which is old enough for its TypeScript to read. */
const NODE_TYPES = dirname(
  createRequire(createRequire(import.meta.url).resolve('tslab')).resolve('@types/node/package.json'),
);

const AMBIENT = `
// A module whose types cannot be found is left for Node to judge.
declare module '*';
// Node 20 has these, and TypeScript 5.0 does not know them.
interface Array<T> { toSorted(compare?: (a: T, b: T) => number): T[]; toReversed(): T[]; with(index: number, value: T): T[] }
interface Float64Array { toSorted(compare?: (a: number, b: number) => number): Float64Array; toReversed(): Float64Array }
`;

/** Matches the start of a path that lies in one of the two virtual packages. */
const MOUNT = /^.*\/node_modules\/(holonom|@types\/node)(?=\/|$)(?!\/node_modules\/(?:@tslab|tslab)\/)/;

function diskPath(path: string): string {
  const match = MOUNT.exec(path);
  return match ? join(match[1] === 'holonom' ? PACKAGE_ROOT : NODE_TYPES, path.slice(match[0].length)) : path;
}

/** Spells `./file.ts` in imports as `./file.js`, which tslab's options insist on. No position moves. */
export function withoutTsExtensions(code: string): string {
  return code.replace(/(\b(?:from|import)\s*\(?\s*['"]\.[^'"\n]*\.m?)ts(?=['"])/g, '$1js');
}

/** A file's text, as the compiler should see it. */
function patchSource(path: string, text: string): string {
  const [mount, name] = MOUNT.exec(path) ?? [];
  if (!mount) return path.endsWith('.d.ts') ? text : withoutTsExtensions(text);
  // Types pass from cell to cell as declarations, which can name only what is exported.
  if (name === 'holonom') return text.replace(/^(?=interface |type |declare class )/gm, 'export ');
  if (path.endsWith('/index.d.ts') && text.includes('reference lib='))
    return `/// <reference lib="es2023" />\n${text}${AMBIENT}`;
  // Node's doc comments are most of what the compiler would have to parse before the first cell.
  return text.replace(/^ *\/\*\*[\s\S]*?\*\//gm, '');
}

let mounted = false;

/** Makes `ts.sys` show holonom everywhere. Every copy of it resolves to the one that `folder` seems to have. */
export function mountHolonom(folder: string): void {
  if (mounted) return;
  mounted = true;
  const disk = { ...ts.sys };
  const noWatcher = (): ts.FileWatcher => ({ close: () => {} });
  Object.assign(ts.sys, {
    fileExists: (path) => disk.fileExists(diskPath(path)),
    directoryExists: (path) => /\/node_modules(\/@types)?$/.test(path) || disk.directoryExists(diskPath(path)),
    // Any other @types packages nearby would slow the start, and may be too new to read.
    getDirectories: (path) => (path.endsWith('/node_modules/@types') ? ['node'] : disk.getDirectories(diskPath(path))),
    readFile(path: string): string | undefined {
      const text = disk.readFile(diskPath(path));
      return text && patchSource(path, text);
    },
    realpath(path: string): string {
      const match = MOUNT.exec(path);
      if (!match) return disk.realpath?.(path) ?? path;
      return join(folder, 'node_modules', match[1], path.slice(match[0].length)).replaceAll('\\', '/');
    },
    // Watching would crawl the notebook's whole folder, and Node never loads a module twice anyway.
    watchFile: noWatcher,
    watchDirectory: noWatcher,
  } satisfies Partial<ts.System>);
}
