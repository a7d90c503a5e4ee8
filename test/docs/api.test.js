import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as holonom from 'holonom';
import { apiEntries, pinnedDeclarations } from '../../scripts/api/entries.js';
import { PackageExports } from '../../scripts/api/exports.js';
import { REFERENCE_FOLDER, referencePages } from '../../scripts/api/pages.js';
import { missingSince } from '../../scripts/api/surface.js';
import { filesIn, ROOT, read } from './manual.js';

describe('the public API', () => {
  let api;
  let entries;
  before(() => {
    api = new PackageExports();
    entries = apiEntries(api);
  });

  it('is as pinned; after an intended change, run `npm run api`', () =>
    assert.equal(pinnedDeclarations(entries), read('test/docs/api.txt')));

  for (const release of filesIn('test/docs/releases', '.txt')) {
    it(`still has every export, member and option in ${release}`, () => {
      const promised = read(release).trimEnd().split('\n');
      const values = promised.flatMap((line) => line.match(/(?<=^value )\w+/) ?? []);
      assert.ok(values.length > 0);
      assert.deepEqual(
        values.filter((name) => !Object.keys(holonom).includes(name)),
        [],
      );
      assert.deepEqual(missingSince(promised, api), []);
    });
  }

  it('reports an export, member, option or choice of a release that is gone', () => {
    const gone = ['value Batch', 'type Gone', 'Run.gone', 'Simulation.fork(0).gone', "NvtOptions.thermostat = 'gone'"];
    const kept = [
      'type Batch',
      'type Run',
      'type Simulation',
      'type NvtOptions',
      'Run.mean',
      'Simulation.fork(0).seed',
    ];
    assert.deepEqual(missingSince([...gone, ...kept], api), gone);
  });

  it('has a doc comment with an example for every export, method and accessor', () => {
    const isUndocumented = ({ description, examples }) => !description || examples.length === 0;
    const needsExample = ({ name, isMethod, isAccessor }) =>
      (isMethod || isAccessor) && /^[a-z]/.test(name) && name !== 'toString';
    const undocumented = entries.flatMap((entry) => [
      ...(isUndocumented(entry) ? [entry.name] : []),
      ...entry.members
        .filter(needsExample)
        .filter(isUndocumented)
        .map(({ name }) => `${entry.name}.${name}`),
    ]);
    assert.deepEqual(undocumented, []);
  });

  describe('reference', () => {
    const pages = filesIn(REFERENCE_FOLDER, '.md');

    it('is up to date; if not, run `npm run docs`', () => {
      const expected = referencePages(entries);
      assert.deepEqual(readdirSync(join(ROOT, REFERENCE_FOLDER)).sort(), [...expected.keys()].sort());
      for (const [name, text] of expected) assert.equal(read(join(REFERENCE_FOLDER, name)), text, name);
    });

    it('has a section for every export', () => {
      const text = pages.map(read).join('\n');
      assert.deepEqual(
        Object.keys(holonom).filter((name) => !new RegExp(`^## \\w+ \`${name}\`$`, 'm').test(text)),
        [],
      );
    });

    it('names nothing internal, and neither do the pinned declarations', () => {
      const internalTypes = api.internalTypeNames();
      assert.ok(internalTypes.has('Printable'));
      const code = [read('test/docs/api.txt'), ...pages.flatMap((page) => read(page).match(/```.*?```|`[^`]+`/gs))];
      const identifiers = code.flatMap((text) => text.replace(/'[^'\n]*'|\/\/.*/g, '').match(/\w+/g) ?? []);
      const isInternal = (name) => internalTypes.has(name) || ['constructor', 'pictures', 'internal'].includes(name);
      assert.deepEqual([...new Set(identifiers)].filter(isInternal), []);
    });

    it('leaves out the fields of forces', () => {
      const membersOf = (name) => entries.find((entry) => entry.name === name).members.map((member) => member.name);
      assert.deepEqual(membersOf('Force'), []);
      assert.deepEqual(membersOf('ExternalForce'), ['close']);
    });
  });
});
