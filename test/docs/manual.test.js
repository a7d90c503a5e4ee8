import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderWith, holonom } from '../support/command.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const filesIn = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const PAGES = ['README.md', ...filesIn('docs', '.md')];

/** The arguments that shorten an example. */
const BRIEF = { [join('examples', 'methane-hydration.ts')]: ['1'] };

async function runs(name, text, ...flags) {
  const cwd = folderWith({ [name]: text });
  const { code, stdout, stderr } = await holonom(['run', name, ...flags], { cwd });
  assert.equal(code, 0, stdout + stderr);
  return cwd;
}

describe('the manual', () => {
  for (const page of PAGES) {
    // A snippet that imports holonom is a whole program.
    for (const [k, [, snippet]] of [
      ...read(page).matchAll(/```ts\n(import [^`]*?from 'holonom';[\s\S]*?)```/g),
    ].entries()) {
      it(`has a snippet ${k + 1} in ${page} that runs`, () => runs('snippet.ts', snippet));
    }
  }

  for (const example of filesIn('examples', '.ts'))
    it(`has an example ${example} that runs`, () => runs('example.ts', read(example), ...(BRIEF[example] ?? [])));

  for (const notebook of filesIn('notebooks', '.ipynb')) {
    it(`has a notebook ${notebook} that runs and plots`, async () => {
      const folder = await runs('lesson.ipynb', read(notebook));
      assert.match(readFileSync(join(folder, 'lesson.ipynb'), 'utf8'), /application\/vnd\.plotly\.v1\+json/);
    });
  }

  it('has no broken links to files', () => {
    const links = PAGES.flatMap((page) =>
      [...read(page).matchAll(/\]\(([^)#:]+)(#[^)]*)?\)/g)].map(([, target]) => join(dirname(page), target)),
    );
    assert.ok(links.length > PAGES.length);
    assert.deepEqual(
      links.filter((path) => !existsSync(join(ROOT, path))),
      [],
    );
  });
});
