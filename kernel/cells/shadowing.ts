import * as holonom from '../../dsl/index.js';

/** Whether a line uses a name as holonom's export of that name is used: by calling it, or one of its members. */
function usesAsExport(line: string, name: string, exported: unknown): boolean {
  const uses = line.matchAll(new RegExp(`(?<![.\\w$]|function )${name}\\s*(?:\\(|\\.(\\w+))`, 'g'));
  return [...uses].some(([, member]) =>
    typeof exported === 'function' ? member === undefined : Object.hasOwn(Object(exported), member),
  );
}

/** A note for each export of holonom that a user's variable shadows, if the failing lines seem to mean the export. */
export function shadowingNotes(lines: readonly string[], isShadowed: (name: string) => boolean): string[] {
  return Object.entries(holonom)
    .filter(([name, exported]) => isShadowed(name) && lines.some((line) => usesAsExport(line, name, exported)))
    .map(
      ([name]) => `Your own \`${name}\` shadows holonom's. Write \`holonom.${name}\` for that one, or rename yours.`,
    );
}
