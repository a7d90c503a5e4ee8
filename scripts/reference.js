// Writes the API reference from the doc comments in the built declarations. `npm run docs` runs it.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { apiEntries } from './api/entries.js';
import { PackageExports, ROOT } from './api/exports.js';
import { REFERENCE_FOLDER, referencePages } from './api/pages.js';

const pages = referencePages(apiEntries(new PackageExports()));
const folder = join(ROOT, REFERENCE_FOLDER);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
for (const [name, text] of pages) writeFileSync(join(folder, name), text);
