import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { lazySource } from '#dist/engine/io/external/lazy-source.js';
import { concatBytes, decodeUtf8, encodeUtf8, equalBytes, toBase64, toHex } from '#dist/engine/platform/bytes.js';
import { platform } from '#dist/engine/platform/index.js';
import { scratchFiles } from '../../support/structure-files.js';

describe('the platform', () => {
  const file = scratchFiles();

  it("encodes bytes as Node's Buffer does", () => {
    const long = Uint8Array.from({ length: 20_000 }, (_, n) => 7 * n);
    const agrees = fc.property(fc.uint8Array(), (whole) => {
      const bytes = whole.subarray(1);
      const buffer = Buffer.from(bytes);
      assert.equal(toHex(bytes), buffer.toString('hex'));
      assert.equal(toBase64(bytes), buffer.toString('base64'));
      assert.equal(platform.codecs.decodeLatin1(bytes), buffer.toString('latin1'));
      assert.ok(equalBytes(concatBytes([whole.subarray(0, 1), bytes]), whole));
    });
    fc.assert(agrees, { seed: 1, examples: [[long]] });
    assert.equal(decodeUtf8(encodeUtf8('\uFEFF3 Å')), '\uFEFF3 Å');
  });

  it('hashes text, bytes and pieces alike', () => {
    for (const data of ['abc', encodeUtf8('abc'), ['a', '', 'bc'].map(encodeUtf8)])
      assert.match(toHex(platform.codecs.sha256(data)), /^ba7816bf8f01cfea/);
  });

  it('refuses to decompress more than a limit', () => {
    const compressed = platform.codecs.gzip('x'.repeat(1000));
    assert.equal(platform.codecs.gunzip(compressed, 1000).length, 1000);
    assert.throws(() => platform.codecs.gunzip(compressed, 999), RangeError);
  });

  it('updates a file in place', async () => {
    await platform.files.replace(file('a'), (created) => created.write(encodeUtf8('header'), 0));
    const opened = await platform.files.openToUpdate(file('a'));
    await opened.write(encodeUtf8(' frame!'), await opened.size());
    await opened.write(encodeUtf8('H'), 0);
    await opened.truncate(12);
    await opened.close();
    assert.equal(readFileSync(file('a'), 'utf8'), 'Header frame');
  });
});

describe('an external source that is loaded on first use', () => {
  it('gets the calls that were made while it loaded, in order', async () => {
    const calls = [];
    const source = lazySource(
      Promise.resolve({ evaluate: async (at) => calls.push(at), close: () => calls.push('close') }),
    );
    const first = source.evaluate('first');
    source.close();
    await first;
    await source.evaluate('second');
    assert.deepEqual(calls, ['first', 'close', 'second']);
  });

  it('reports a failure to load when it is evaluated', async () => {
    const source = lazySource(Promise.reject(new Error('no such module')));
    source.close();
    await assert.rejects(source.evaluate(), /no such module/);
  });
});
