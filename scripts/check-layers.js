// Prints every import that breaks a rule of layers.js, and fails if there is one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findViolations } from './layers.js';
import { ROOT, sourceFiles } from './sources.js';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const sources = new Map(sourceFiles().map((file) => [file, read(file)]));
const violations = findViolations(sources, JSON.parse(read('package.json')).imports);
for (const violation of violations) console.error(violation);
console.log(`Checked the imports of ${sources.size} files. Violations: ${violations.length}.`);
process.exitCode = violations.length > 0 ? 1 : 0;
