// Prints the public declarations, which `npm run api` pins in test/docs/api.txt.
// With `--release [FOLDER]`, prints the list that a release freezes in test/docs/releases, for the build in FOLDER.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { apiEntries, pinnedDeclarations } from './api/entries.js';
import { PackageExports } from './api/exports.js';
import { apiSurface } from './api/surface.js';

const { values, positionals } = parseArgs({ options: { release: { type: 'boolean' } }, allowPositionals: true });
const api = new PackageExports(positionals[0] && resolve(positionals[0]));
process.stdout.write(values.release ? `${apiSurface(api).join('\n')}\n` : pinnedDeclarations(apiEntries(api)));
