import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { assertRuns, filesIn, read } from './manual.js';

/** Arguments that shorten an example. */
const SHORT_RUN = { [join('examples', 'methane-hydration.ts')]: ['1'] };

describe('the examples @long', () => {
  for (const example of filesIn('examples', '.ts'))
    it(`${example} runs`, () => assertRuns('example.ts', read(example), ...(SHORT_RUN[example] ?? [])));
});

describe('the course @long', () => {
  for (const notebook of filesIn('notebooks', '.ipynb').filter((path) => !path.includes('.ipynb_checkpoints'))) {
    it(`${notebook} runs and plots`, async () => {
      const folder = await assertRuns('lesson.ipynb', read(notebook));
      assert.match(readFileSync(join(folder, 'lesson.ipynb'), 'utf8'), /application\/vnd\.plotly\.v1\+json/);
    });
  }
});
