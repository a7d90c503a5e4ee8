/** Lays out the API reference as Markdown: an index, and a page for each topic. */
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { slug } from 'github-slugger';
import { ROOT } from './exports.js';

export const REFERENCE_FOLDER = 'docs/reference/api';

/** An export belongs to the topic of the folder that declares it. A folder that is not listed gets a page of its own. */
const TOPICS = [
  { title: 'Systems', folders: ['dsl/system', 'dsl/structure', 'engine/core'] },
  { title: 'Forces', folders: ['dsl/forces'] },
  { title: 'Coordinates and constraints', folders: ['dsl/coordinates', 'dsl/constraints'] },
  { title: 'Simulations', folders: ['dsl/simulation', 'dsl/batch'] },
  { title: 'Free energy', folders: ['dsl/free-energy'] },
  { title: 'Sweeps', folders: ['dsl/sweep'] },
  { title: 'Results', folders: ['dsl/results', 'dsl/trajectory', 'dsl/display', 'engine/analysis'] },
  { title: 'Units, schedules and errors', folders: ['dsl/core', 'engine/errors'] },
  { title: 'mdwc compatibility', folders: ['dsl/compat'] },
];

const NOTICE = '<!-- Generated from the doc comments by `npm run docs`. Edit those, not this page. -->';

const INTRODUCTION = `Every name that \`holonom\` exports. A notebook shows the same text on Shift-Tab, and an editor on hover.

- Plain numbers are in **Å, fs, amu, kcal/mol, K, bar, degrees and e**. A string may carry [another unit](../units.md), as in \`'1 GPa'\`.
- A duration may also be \`{ steps }\`.
- Atoms are given as an index from 0, a list of indices, or [a selection](../selections.md).
- An unknown option is an error, with a suggestion.`;

const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
const codeBlock = (lines) => `\`\`\`ts\n${lines.join('\n')}\n\`\`\``;
const oneLine = (text) => text.replace(/\s*\n\s*/g, ' ');
const firstSentence = (text) => oneLine(text).replace(/(?<=\.) (?=[A-Z`]).*/, '');
const fileOf = (title) => `${slug(title)}.md`;
const headingOf = ({ kind, name }) => `${capitalised(kind)} \`${name}\``;
const linkTo = (entry) => `[\`${entry.name}\`](${fileOf(topicOf(entry))}#${slug(headingOf(entry))})`;
const typeLinks = (types) => (types.length > 0 ? `Types: ${types.map(linkTo).join(', ')}.` : '');
const exampleBlocks = ({ examples }) =>
  examples.length > 0 ? ['Example:', ...examples.map((text) => codeBlock([text]))] : [];

function topicOf({ file }) {
  const folder = file.replace(/\.d\.ts$/, '').split('/', 2);
  return TOPICS.find(({ folders }) => folders.includes(folder.join('/')))?.title ?? capitalised(folder[1]);
}

/** The exported types that the signatures of some entries or members mention. */
function typesUsedBy(items, entries) {
  const words = new Set(items.flatMap(({ signatures }) => signatures.join(' ').match(/\b[A-Z]\w+/g) ?? []));
  return entries.filter(({ name }) => words.has(name));
}

function propertyItem({ signatures, description, examples }) {
  const example = examples.length > 0 ? `Example: \`${oneLine(examples[0])}\`` : '';
  return [`- \`${signatures[0]}\``, oneLine(`${description} ${example}`).trim()].filter(Boolean).join(' — ');
}

function section(entry, entries) {
  const properties = entry.members.filter(({ isMethod }) => !isMethod);
  const methods = entry.members.filter(({ isMethod, description }) => isMethod && description);
  const linksFor = (items) => typeLinks(typesUsedBy(items, entries).filter((type) => type !== entry));
  // The heading says all that `interface Name` would.
  const isBare = entry.signatures[0] === `${entry.kind} ${entry.name}`;
  return [
    `## ${headingOf(entry)}`,
    isBare ? '' : codeBlock(entry.signatures),
    entry.description,
    properties.map(propertyItem).join('\n'),
    ...exampleBlocks(entry),
    linksFor([entry, ...properties]),
    ...methods.flatMap((method) => [
      `### \`${entry.name}.${method.name}\``,
      codeBlock(method.signatures),
      method.description,
      ...exampleBlocks(method),
      linksFor([method]),
    ]),
  ];
}

/** Functions first, each followed by its options, then classes, then the remaining types. */
function inReadingOrder(entries) {
  const isOptions = ({ name }) => /(Options|Arguments)$/.test(name);
  const calls = entries.filter(({ kind }) => kind === 'function' || kind === 'constant');
  const classes = entries.filter(({ kind }) => kind === 'class');
  const withOptions = [...calls, ...classes].flatMap((entry) => [
    entry,
    ...typesUsedBy([entry, ...entry.members], entries).filter(isOptions),
  ]);
  return [...new Set([...withOptions, ...entries])];
}

function indexSection(title, entries) {
  const values = entries.filter(({ isValue }) => isValue);
  const types = entries.filter(({ isValue }) => !isValue);
  return [
    `## [${title}](${fileOf(title)})`,
    values.map((entry) => `- ${linkTo(entry)} — ${firstSentence(entry.description)}`).join('\n'),
    typeLinks(types),
  ];
}

/** Joins a page's blocks, and formats them as `npm run lint` expects. */
function formatPage(name, blocks) {
  const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome');
  return execFileSync(process.execPath, [biome, 'format', `--stdin-file-path=${REFERENCE_FOLDER}/${name}`], {
    cwd: ROOT,
    input: `${[NOTICE, ...blocks].filter(Boolean).join('\n\n')}\n`,
    encoding: 'utf8',
  });
}

/**
 * The text of each page, by its file name.
 * @param entries {import('./entries.js').ApiEntry[]}
 */
export function referencePages(entries) {
  const titles = new Set([...TOPICS.map(({ title }) => title), ...entries.map(topicOf)]);
  const topics = [...titles].map((title) => [title, entries.filter((entry) => topicOf(entry) === title)]);
  const pages = [
    ['README.md', ['# API reference', INTRODUCTION, ...topics.flatMap(([title, own]) => indexSection(title, own))]],
    ...topics.map(([title, own]) => [
      fileOf(title),
      [
        `# ${title}`,
        'Part of the [API reference](README.md), which gives the units of plain numbers.',
        ...inReadingOrder(own).flatMap((entry) => section(entry, entries)),
      ],
    ]),
  ];
  return new Map(pages.map(([name, blocks]) => [name, formatPage(name, blocks)]));
}
