/** `--set name=value`: another value for a variable that a notebook declares. */
import { formatValue, suggestion } from '../../dsl/core/messages.js';
import { HolonomError } from '../../engine/errors.js';

import ts = require('@tslab/typescript-for-tslab');

/** JSON is taken as it is, and anything else as text. Either way it is a value, and never code. */
function literalOf(text: string): string {
  if (text.trim() !== '' && Number.isFinite(Number(text))) return String(Number(text));
  try {
    return JSON.stringify(JSON.parse(text));
  } catch {
    return JSON.stringify(text);
  }
}

function declarationsIn(code: string): ts.VariableDeclaration[] {
  const { statements } = ts.createSourceFile('cell.ts', code, ts.ScriptTarget.Latest, true);
  const all = statements
    .filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => [...declarationList.declarations]);
  return all.filter(({ name, initializer }) => ts.isIdentifier(name) && initializer);
}

/** Replaces the initial value in the first declaration of each name. Returns each cell's code, and what was set in it. */
export function applySettings(
  cells: readonly string[],
  settings: readonly string[],
): { code: string; set: string[] }[] {
  const result = cells.map((code) => ({ code, set: [] as string[] }));
  for (const setting of settings) {
    const [, name, value] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(setting) ?? [];
    if (!name) throw new HolonomError(`--set takes name=value, such as temperature=300, not ${formatValue(setting)}.`);
    const found = result.flatMap((cell) =>
      declarationsIn(cell.code).map((declaration) => ({ cell, declaration, name: declaration.name.getText() })),
    );
    const { cell, declaration } = found.find((each) => each.name === name) ?? {};
    if (!cell || !declaration?.initializer) {
      const hint = suggestion(
        name,
        found.map((each) => each.name),
      );
      throw new HolonomError(`--set ${name}: no cell declares it, as in const ${name} = ….${hint}`);
    }
    const { initializer } = declaration;
    if (/^(true|false)$/.test(initializer.getText()) && !/^(true|false)$/.test(literalOf(value)))
      throw new HolonomError(`--set ${name} must be true or false, not ${formatValue(value)}.`);
    // `as any`, because a literal type could not be compared with other values. Line breaks stay, for tracebacks.
    const literal = `${literalOf(value)} as any${initializer.getText().replace(/[^\n]/g, '')}`;
    cell.code = cell.code.slice(0, initializer.getStart()) + literal + cell.code.slice(initializer.end);
    cell.set.push(`${name} = ${literalOf(value)}`);
  }
  return result;
}
