// Runs the statistical experiments of the tests on every back end, and writes docs/methods/validation.md.
import { fileURLToPath } from 'node:url';
import { replaceFile } from '#dist/dsl/core/files.js';
import { formatEstimate, formatNumber } from '#dist/dsl/core/numbers.js';
import { findAdapter } from '#dist/engine/runtime/gpu/adapter.js';
import { BACKENDS } from '../test/support/backends.js';
import { MATERIALS } from '../test/support/materials.js';
import { EXPERIMENTS } from '../test/support/validation.js';

const rows = [];
let largestDeviation = 0;
for (const [name, experiment] of Object.entries({ ...EXPERIMENTS, ...MATERIALS })) {
  console.error(name);
  const columns = [];
  for (const { options, effort } of BACKENDS) columns.push(await experiment(options, effort));
  for (const [k, { what, expected, measured }] of columns[0].entries()) {
    const cells = columns.map(({ [k]: estimate }) => {
      const deviation =
        estimate.value === estimate.expected ? 0 : Math.abs(estimate.value - estimate.expected) / estimate.error;
      largestDeviation = Math.max(largestDeviation, deviation);
      const text = estimate.error ? formatEstimate(estimate) : String(estimate.value);
      return measured ? `${text} (${formatNumber(estimate.expected, 3)})` : text;
    });
    rows.push(
      `| ${k ? '' : name} | ${what} | ${measured ? 'in brackets' : formatNumber(expected, 5)} | ${cells.join(' | ')} |`,
    );
  }
}

await replaceFile(
  fileURLToPath(new URL('../docs/methods/validation.md', import.meta.url)),
  `# Validation

\`npm run validate\` writes this page. Each row is a seeded experiment in [\`validation.js\`](../../test/support/validation.js) or
[\`materials.js\`](../../test/support/materials.js), where its source is given. \`npm run test:long\` runs the same experiments, and requires that each
estimate lies within four standard errors of the expected value, and more than four from what a likely bug would give.

Errors are one standard error, combined with that of any published value. The largest deviation below is ${largestDeviation.toFixed(1)} standard errors.
The GPU column ran on ${(await findAdapter()).name}. For N degrees of freedom, the kinetic energy has 2⟨K⟩/kT = N and var(2K/kT) = 2N. The
constrained geometries in which that is tested are in [\`geometries.js\`](../../test/support/geometries.js).

| Experiment | Quantity | Expected | ${BACKENDS.map(({ name }) => name).join(' | ')} |
|---|---|---|${BACKENDS.map(() => '---|').join('')}
${rows.join('\n')}
`,
);
process.exitCode = largestDeviation <= 4 ? 0 : 1;
