import assert from 'node:assert/strict';
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { replaceFile } from '#dist/dsl/core/files.js';

describe('replaceFile', () => {
  let folder;
  beforeEach(async () => {
    folder = await mkdtemp(join(tmpdir(), 'holonom-'));
  });
  afterEach(() => rm(folder, { recursive: true }));

  it('leaves one whole version when writers race', async () => {
    const versions = ['a', 'b', 'c'].map((letter, k) => letter.repeat(1e6 * (k + 1)));
    await Promise.all(versions.map((text) => replaceFile(join(folder, 'out'), text)));
    assert.ok(versions.includes(await readFile(join(folder, 'out'), 'utf8')));
    assert.deepEqual(await readdir(folder), ['out']);
  });

  it('keeps the old contents when a write fails', async () => {
    const path = join(folder, 'out');
    await replaceFile(path, Uint8Array.of(111, 108, 100));
    await assert.rejects(replaceFile(path, 5), /Cannot write/);
    assert.equal(await readFile(path, 'utf8'), 'old');
    assert.deepEqual(await readdir(folder), ['out']);
  });

  it('says why it cannot write', async () => {
    await assert.rejects(replaceFile(join(folder, 'no', 'out'), ''), /its folder does not exist/);
    await assert.rejects(replaceFile(folder, ''), /it is a folder/);
  });
});
