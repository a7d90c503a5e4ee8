import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import * as holonom from 'holonom';
import { declarations, undocumented } from '../support/api.js';

const read = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');

describe('the public API', () => {
  it('is as pinned; if it has only grown, run `npm run api`', () => assert.equal(declarations(), read('api.txt')));

  it('has a doc comment with an example for every name', () => assert.deepEqual(undocumented(), []));

  it('is all in the reference', () => {
    const page = read('../../docs/reference/api/README.md');
    assert.deepEqual(
      Object.keys(holonom).filter((name) => !new RegExp(`\`(await )?${name}\\b`).test(page)),
      [],
    );
  });
});
