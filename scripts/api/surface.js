/**
 * Lists everything that a program can name: exports, members, options and the strings that an option may be.
 * Each is one line, such as `NvtOptions.thermostat = 'bussi'`, or `Simulation.fork(0).seed` for an option in a first
 * argument. A later release keeps the promise of compatibility if its list has every line of an earlier one's.
 */
import ts from '@tslab/typescript-for-tslab';
import { memberName } from './exports.js';

/**
 * The list to freeze for a release.
 * @param api {import('./exports.js').PackageExports}
 */
export function apiSurface(api) {
  return listSurface(api, new Set(api.names.values()), (type) => api.publicMembers(type));
}

/** The lines of a release's list that no longer hold. A member that is now `@internal` still exists, and so counts. */
export function missingSince(release, api) {
  // With the release's own names, exporting a type that was anonymous then changes no line.
  const exportNames = new Set(release.flatMap((line) => line.match(/(?<=^(?:value|type) )\w+/) ?? []));
  const present = new Set(listSurface(api, exportNames, (type) => api.accessibleMembers(type)));
  return release.filter((line) => !present.has(line));
}

function listSurface(api, exportNames, membersOf) {
  const { checker } = api;
  const lines = new Set();
  const isListedByName = (type) =>
    type.symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface) &&
    exportNames.has(api.names.get(type.symbol));

  /** `ancestors` are the types that are being listed, and guard against recursive ones. */
  function visit(type, path, ancestors) {
    if (ancestors.includes(type)) return;
    const descend = (inner, innerPath) => visit(inner, innerPath, [...ancestors, type]);
    if (type.isStringLiteral()) lines.add(`${path} = '${type.value}'`);
    if (type.isUnionOrIntersection()) for (const inner of type.types) descend(inner, path);
    if (!(type.flags & ts.TypeFlags.Object)) return;
    if (ancestors.length > 0 && (isListedByName(type) || api.opaqueTypes.has(type))) return;

    // A container, such as an array or a promise, stands for its contents.
    const isBuiltInClass = type.symbol?.flags & ts.SymbolFlags.Interface && api.isBuiltIn(type.symbol);
    if (isBuiltInClass || checker.isTupleType(type)) {
      if (type.objectFlags & ts.ObjectFlags.Reference)
        for (const inner of checker.getTypeArguments(type)) descend(inner, path);
      return;
    }
    for (const index of checker.getIndexInfosOfType(type)) descend(index.type, `${path}[]`);
    for (const signature of type.getCallSignatures()) {
      for (const [k, parameter] of signature.parameters.entries())
        descend(checker.getTypeOfSymbol(parameter), `${path}(${k})`);
      descend(signature.getReturnType(), `${path}()`);
    }
    for (const member of membersOf(type)) {
      const memberPath = `${path}.${memberName(member)}`;
      lines.add(memberPath);
      descend(checker.getTypeOfSymbol(member), memberPath);
    }
  }

  for (const [symbol, name] of api.names) {
    if (!exportNames.has(name)) continue;
    if (api.valueNames.has(name)) lines.add(`value ${name}`);
    const isType = symbol.flags & ts.SymbolFlags.Type;
    if (isType) lines.add(`type ${name}`);
    visit(isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol), name, []);
  }
  return [...lines].sort();
}
