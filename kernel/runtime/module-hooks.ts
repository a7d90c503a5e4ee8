// Node's module customisation hooks, which run on a thread of their own. They resolve 'holonom' from any folder, and
// transpile the TypeScript files that users import.
import { readFile } from 'node:fs/promises';
import { createRequire, type InitializeHook, type LoadHook, type ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import type * as TypeScript from '@tslab/typescript-for-tslab';

export interface HookOptions {
  /** The module that imports on behalf of cells. */
  readonly importer: string;
  /** The URL that cells' imports are relative to. */
  readonly base: string;
}

let options: HookOptions;

export const initialize: InitializeHook<HookOptions> = (data) => {
  options = data;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (specifier === 'holonom') return { url: new URL('../../dsl/index.js', import.meta.url).href, shortCircuit: true };
  const from = context.parentURL === options.importer ? { ...context, parentURL: options.base } : context;
  // TypeScript's users write './file.js' or './file' for file.ts.
  const alternatives = specifier.startsWith('.') ? [specifier.replace(/(\.js)?$/, '.ts'), `${specifier}.js`] : [];
  let failure: unknown;
  for (const spelling of [specifier, ...alternatives]) {
    try {
      return await next(spelling, from);
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
};

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith('file:') || !/\.m?ts$/.test(url)) return next(url, context);
  const ts: typeof TypeScript = createRequire(import.meta.url)('@tslab/typescript-for-tslab');
  const { outputText } = ts.transpileModule(await readFile(new URL(url), 'utf8'), {
    fileName: fileURLToPath(url),
    compilerOptions: { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ESNext, inlineSourceMap: true },
  });
  return { format: 'module', source: outputText, shortCircuit: true };
};
