import { dirname } from 'node:path';
import { CompileError, toCompileDiagnostic } from './diagnostics.js';
import { mountHolonom } from './file-system.js';

import ts = require('@tslab/typescript-for-tslab');

/** Type-checks a script and the user's files that it imports, as leniently as a cell. Throws a `CompileError`. */
export function checkScript(path: string): void {
  mountHolonom(dirname(path));
  const program = ts.createProgram([path], {
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    moduleDetection: ts.ModuleDetectionKind.Force,
    isolatedModules: true,
    allowJs: true,
    esModuleInterop: true,
    noEmit: true,
  });
  const sources = program.getSourceFiles().filter((file) => !file.isDeclarationFile);
  const syntax = sources.flatMap((file) => program.getSyntacticDiagnostics(file));
  const found = syntax.length > 0 ? syntax : sources.flatMap((file) => program.getSemanticDiagnostics(file));
  if (found.length > 0) throw new CompileError(found.map(toCompileDiagnostic));
}
