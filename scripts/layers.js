// The architecture's rules on imports. `npm run lint` checks them, through check-layers.js.
import { createRequire, isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { isAssemblyScript } from './sources.js';

// The project's own TypeScript has no JavaScript API, so the notebook kernel's does the parsing.
const ts = createRequire(import.meta.url)('@tslab/typescript-for-tslab');

/** The layers, from the top. A file imports from its own row and those below, even if it only imports types. */
const LAYERS = [
  ['kernel'],
  ['dsl/index.ts'],
  ['dsl/compat', 'dsl/sweep'],
  ['dsl/free-energy'],
  ['dsl/batch'],
  ['dsl/trajectory'],
  ['dsl/simulation'],
  ['dsl/results'],
  ['dsl/system'],
  ['dsl/display'],
  ['dsl/forces'],
  ['dsl/constraints'],
  ['dsl/coordinates'],
  ['dsl/structure'],
  ['dsl/core'],
  ['engine/backends', 'engine/io'],
  ['engine/integrators', 'engine/minimize', 'engine/analysis', 'engine/builders'],
  ['engine/forces', 'engine/constraints'],
  ['engine/neighbours', 'engine/runtime'],
  ['engine/coordinates', 'engine/formulas'],
  ['engine/core', 'engine/math'],
  ['engine/platform'],
  ['engine/errors.ts'],
];

/** The only imports of types that may point up: from a file or a folder, to a file. */
const UPWARD_TYPE_IMPORTS = [
  // Public functions here take a System as an argument, and read it through dsl/structure.
  ['dsl/coordinates', 'dsl/system/system.ts'],
  ['dsl/forces', 'dsl/system/system.ts'],
  // A system's contents list its declared forces.
  ['dsl/structure/contents.ts', 'dsl/forces/kinds.ts'],
  // A run keeps the provenance of the simulation that made it.
  ['dsl/results', 'dsl/simulation/provenance.ts'],
  // The plan and the back-end interface carry data that the constraints and the integrators define.
  ['engine/core/plan.ts', 'engine/constraints/plan.ts'],
  ['engine/core/backend.ts', 'engine/integrators/trace.ts'],
];

/**
 * Only these folders may use Node's modules and globals. The rest reaches a file that does so through a condition in
 * package.json's `imports`, or by a dynamic import on first use, so that `import 'holonom'` needs no operating system.
 */
const NODE_FOLDERS = ['kernel', 'engine/platform', 'engine/io/programs', 'dsl/sweep/slurm', 'dsl/compat'];
const NODE_GLOBALS = ['process', 'Buffer'];

/** Whether a file is one of some files, or lies in one of some folders. */
const isIn = (file, ...paths) => paths.some((path) => file === path || file.startsWith(`${path}/`));
const layerOf = (file) => LAYERS.findIndex((row) => isIn(file, ...row));
const isInForceFolder = (file) => /^engine\/forces\/(?!interface\/)[^/]+\//.test(file);

/** The module name that a node imports, if any, and how: 'static', 'dynamic' or 'type', which leaves nothing to run. */
function importAt(node) {
  if (ts.isImportDeclaration(node)) return [node.moduleSpecifier, node.importClause?.isTypeOnly ? 'type' : 'static'];
  if (ts.isExportDeclaration(node)) return [node.moduleSpecifier, node.isTypeOnly ? 'type' : 'static'];
  if (ts.isExternalModuleReference(node)) return [node.expression, 'static'];
  if (ts.isImportTypeNode(node)) return [node.argument.literal, 'type'];
  if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword)
    return [node.arguments[0], 'dynamic'];
  return [];
}

/** The sources that a specifier names: none for a package, and one for each condition of package.json's `imports`. */
function resolve(from, specifier, subpathImports) {
  if (specifier.startsWith('.')) return [`${posix.join(posix.dirname(from), specifier).replace(/\.js$/, '')}.ts`];
  const targets = (value) => (typeof value === 'string' ? [value] : Object.values(value ?? {}).flatMap(targets));
  const built = specifier.startsWith('#dist/') ? [specifier] : targets(subpathImports[specifier]);
  return [...new Set(built.map((path) => path.replace(/^(?:#|\.\/)(?:dist\/)?(.*?)\.(?:js|d\.ts|ts)$/, '$1.ts')))];
}

function isNodeGlobal(node) {
  if (!ts.isIdentifier(node) || !NODE_GLOBALS.includes(node.text)) return false;
  return node.parent.name !== node || ts.isShorthandPropertyAssignment(node.parent);
}

/** A file's imports of other sources, and its uses of Node's modules and globals. */
function scan(from, text, subpathImports) {
  const file = ts.createSourceFile(from, text, ts.ScriptTarget.Latest, true);
  const place = (node) => `${from}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}`;
  const imports = [];
  const nodeUses = [];
  const visit = (node) => {
    const [specifier, kind] = importAt(node);
    if (specifier && ts.isStringLiteralLike(specifier)) {
      const name = specifier.text;
      if (name.startsWith('node:') || isBuiltin(name)) nodeUses.push({ from, place: place(node), name, kind });
      const isConditional = typeof subpathImports[name] === 'object';
      for (const to of resolve(from, name, subpathImports))
        imports.push({ from, to, kind, isConditional, place: place(node) });
    }
    if (isNodeGlobal(node)) nodeUses.push({ from, place: place(node), name: node.text, kind: 'global' });
    ts.forEachChild(node, visit);
  };
  visit(file);
  return { imports, nodeUses };
}

const alwaysLoads = ({ kind, isConditional }) => kind === 'static' && !isConditional;
const excuses = ([source, target], { from, to, kind }) => kind === 'type' && isIn(from, source) && to === target;

/** The files of NODE_FOLDERS that use Node, or that load one that does. */
function filesNeedingNode(imports, nodeUses) {
  const isInNodeFolder = ({ from }) => isIn(from, ...NODE_FOLDERS);
  const runTimeUses = nodeUses.filter(isInNodeFolder).filter(({ kind }) => kind === 'static' || kind === 'global');
  const files = new Set(runTimeUses.map(({ from }) => from));
  const loads = imports.filter(isInNodeFolder).filter(alwaysLoads);
  for (const file of files) for (const { from, to } of loads) if (to === file) files.add(from);
  return files;
}

/** The rule that one import breaks, if any. */
function brokenRule(edge, needsNode, upwardTypeImports) {
  const { from, to, kind } = edge;
  const isExcused = upwardTypeImports.some((entry) => excuses(entry, edge));
  if (layerOf(to) >= 0 && layerOf(to) < layerOf(from) && !isExcused)
    return `imports ${kind === 'type' ? 'a type from ' : ''}${to}, which is in a higher layer`;
  if (alwaysLoads(edge) && needsNode.has(to) && !isIn(from, ...NODE_FOLDERS))
    return `imports ${to}, which needs an operating system. Load it on first use, with import()`;
  if (isIn(from, 'engine/backends') && isInForceFolder(to))
    return `imports ${to}, but a back end knows no force by name. Use engine/forces or engine/forces/interface`;
  // The build relies on this: it recompiles the kernels only when a .as.ts file changes.
  if (isAssemblyScript(from) !== isAssemblyScript(to))
    return `imports ${to}, but AssemblyScript and TypeScript cannot import each other`;
  return undefined;
}

/** The cycles that a depth-first search meets among the groups of files that `groupOf` names, each as its imports. */
function cyclesAmong(imports, groupOf) {
  const graph = new Map();
  for (const edge of imports) {
    const [from, to] = [groupOf(edge.from), groupOf(edge.to)];
    if (from !== to) graph.set(from, (graph.get(from) ?? new Map()).set(to, edge));
  }
  const cycles = [];
  const finished = new Set();
  const visit = (group, path) => {
    const start = path.findIndex(({ from }) => groupOf(from) === group);
    if (start >= 0) cycles.push(path.slice(start));
    if (start >= 0 || finished.has(group)) return;
    for (const [next, edge] of graph.get(group) ?? []) visit(next, [...path, edge]);
    finished.add(group);
  };
  for (const group of graph.keys()) visit(group, []);
  return cycles;
}

/**
 * Run-time cycles between files, and between folders at every depth. A folder at some depth stands for all that is under
 * it, and the files directly in a shallower folder are a group of their own: so a parent and its child can form a cycle.
 */
function describeCycles(imports) {
  const runTime = imports.filter(({ kind }) => kind !== 'type');
  const folderAt = (depth) => (file) => posix.dirname(file).split('/').slice(0, depth).join('/');
  const deepest = Math.max(0, ...runTime.map(({ from }) => from.split('/').length));
  const groupings = [(file) => file, ...Array.from({ length: deepest }, (_, depth) => folderAt(depth + 1))];
  const messages = new Map();
  for (const groupOf of groupings) {
    for (const cycle of cyclesAmong(runTime, groupOf)) {
      const groups = cycle.map(({ from }) => groupOf(from));
      const steps = cycle.map(({ place, to }) => `\n    ${place} imports ${to}`).join('');
      messages.set(groups.toSorted().join(), `Import cycle: ${[...groups, groups[0]].join(' → ')}${steps}`);
    }
  }
  return [...messages.values()];
}

/** A message for each violation in `sources`, a map from paths to text. `subpathImports` is package.json's `imports`. */
export function findViolations(sources, subpathImports = {}, upwardTypeImports = UPWARD_TYPE_IMPORTS) {
  const scans = [...sources].map(([file, text]) => scan(file, text, subpathImports));
  const imports = scans.flatMap((each) => each.imports);
  const nodeUses = scans.flatMap((each) => each.nodeUses);
  const needsNode = filesNeedingNode(imports, nodeUses);
  return [
    ...[...sources.keys()]
      .filter((file) => layerOf(file) < 0)
      .map((file) => `${file} is in no layer. Move it, or add its folder to the table in scripts/layers.js.`),
    ...imports.flatMap((edge) => {
      const rule = brokenRule(edge, needsNode, upwardTypeImports);
      return rule ? `${edge.place} ${rule}.` : [];
    }),
    ...nodeUses
      .filter(({ from }) => !isIn(from, ...NODE_FOLDERS))
      .map(({ place, name }) => `${place} uses ${name}, which only Node has. Use engine/platform.`),
    ...describeCycles(imports),
    ...upwardTypeImports
      .filter((entry) => !imports.some((edge) => excuses(entry, edge)))
      .map(([from, to]) => `${from} imports no type from ${to}. Remove the exception from scripts/layers.js.`),
  ];
}
