import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { atoms, load } from 'holonom';
import { contentsOf } from '#dist/dsl/structure/contents.js';
import { decodeText } from '#dist/engine/io/common/text.js';
import { readXyz, writeXyz } from '#dist/engine/io/structures/xyz.js';
import { cells, numbers } from '../../support/cells.js';
import { assertAllClose, scratchFiles } from '../../support/structure-files.js';

const read = (contents, frame) => readXyz(decodeText('f', Buffer.from(contents)), { frame });
const frame = (comment, ...rows) => `${rows.length}\n${comment}\n${rows.join('\n')}\n`;
const LATTICE = 'Lattice="5 0 0 1 6 0 2 3 7"';
const SAMPLE = frame(`${LATTICE} note="5 Å"`, 'Na 0 0.5 1', 'Cl 1.5 2 -2.5');

describe('XYZ files', () => {
  const file = scratchFiles();

  it('reads the same atoms however the file was saved or named', async () => {
    const utf16 = (text) => Buffer.from(text, 'utf16le');
    for (const contents of [
      SAMPLE,
      `\ufeff${SAMPLE}`,
      utf16(`\ufeff${SAMPLE}`),
      utf16(`\ufeff${SAMPLE}`).swap16(),
      utf16(SAMPLE),
      Buffer.from(SAMPLE, 'latin1'),
      gzipSync(SAMPLE),
      SAMPLE.replaceAll('\n', '  \r\n'),
      SAMPLE.replaceAll('\n', '\r'),
      SAMPLE.replaceAll(' ', '\t'),
      SAMPLE.trimEnd(),
      `\n${SAMPLE}\n\n`,
      SAMPLE.toUpperCase(),
      SAMPLE.replace('Na', '11').replace('1.5', '0.15D+01'),
      SAMPLE.replace(LATTICE, 'Lattice = [[5, 0, 0], [1, 6, 0], [2, 3, 7]] pbc=[T, T, T]'),
    ]) {
      const system = await load(file('odd name.prmtop', contents));
      assert.deepEqual(system.elements, ['Na', 'Cl']);
      assert.deepEqual([...system.positions], [0, 0.5, 1, 1.5, 2, -2.5]);
      assert.deepEqual([...system.cell], [5, 0, 0, 1, 6, 0, 2, 3, 7]);
    }
  });

  it('has no cell for a plain comment, or where nothing is periodic', () => {
    for (const comment of ['', "Bob's water, E = -76.4", `${LATTICE} pbc="F F F"`, 'note="not a Lattice=1"']) {
      assert.equal(read(frame(comment, 'O 0 0 0')).cell, undefined);
    }
  });

  it('finds columns by their names', () => {
    const properties = 'Properties=id:I:1:pos:R:3:species:S:1:masses:R:1:momenta:R:3:initial_charges:R:1';
    const { positions, masses, velocities, charges } = read(frame(properties, '7 1 2 3 A 4 8 0 0 -1'));
    assert.deepEqual([...positions, ...masses, ...charges], [1, 2, 3, 4, -1]);
    // √(eV/amu) is 9822.69 m/s.
    assertAllClose(velocities, [2 * 0.0982269, 0, 0], 1e-6);
    assert.deepEqual(
      [...read(frame('Properties=species:S:1:pos:R:3:velo:R:3', 'H 0 0 0 1 2 3')).velocities],
      [1, 2, 3],
    );
  });

  it('asks which of several frames is meant', () => {
    const frames = frame('', 'H 1 0 0') + frame('', 'H 2 0 0');
    assert.deepEqual([read(frames, 0).positions[0], read(frames, -1).positions[0]], [1, 2]);
    for (const index of [undefined, 2]) assert.throws(() => read(frames, index), /it has 2 frames/);
  });

  it('gives the line and cause of what it cannot read', () => {
    for (const [contents, message] of [
      [frame(`${LATTICE} pbc="T T F"`, 'H 0 0 0'), /^f, line 2: .*only some axes/],
      [frame('pbc="T T T"', 'H 0 0 0'), /needs a Lattice/],
      [frame('Lattice="1 0 0 2 0 0 0 0 1"', 'H 0 0 0'), /no volume/],
      [frame('Properties=species:S:1:pos:R:3:move_mask:L:1', 'H 0 0 0 maybe'), /line 3: move_mask is 'maybe'/],
      [frame('Properties=species:S:1:pos:R:3', 'H 1 0 0 0'), /line 3: there are 5 columns/],
      [frame('', 'H 0 0 0', 'H 0 nan 0'), /line 4: 'nan' is not a finite number/],
      [frame('', 'H 0 1,5 0'), /'1,5' is not a finite number/],
      [frame('', 'Xx 0 0 0'), /line 3: 'Xx' is not an element/],
      ['3\n\nH 0 0 0\n', /line 1: 3 atoms are announced, but only 1 follow/],
      ['1\n\nH 0 0 0\nH 0 0 1\n', /line 4: .*count on line 1 too small/],
      [gzipSync(SAMPLE).subarray(0, 30), /gzip data are damaged/],
      ['\n', /empty/],
    ]) {
      assert.throws(() => read(contents), { name: 'HolonomError', message });
    }
  });

  it('says why a call cannot work', async () => {
    await assert.rejects(load(file('missing')), /Cannot read .*missing: there is no such file/);
    await assert.rejects(load(file('notes', 'hello')), /not in a format that holonom reads/);
    await assert.rejects(load(file('a.xyz', SAMPLE), { cutoff: 8 }), /cutoff would do nothing/);
    await assert.rejects((await load(file('a.xyz'))).save(file('a.mol2')), /End it in .*\.extxyz/);
  });

  it('saves and loads through gzip', async () => {
    await atoms({ elements: 'Ar', positions: [1, 2, 3] }).save(file('a.extxyz.gz'));
    assert.deepEqual([...(await load(file('a.extxyz.gz'))).positions], [1, 2, 3]);
  });

  it('reads back what it writes', () => {
    const given = fc.record(
      {
        positions: numbers(6, -1e4, 1e4),
        cell: cells,
        velocities: numbers(6, -1, 1),
        masses: numbers(2, 1, 99),
        charges: numbers(2, -2, 2),
      },
      { requiredKeys: ['positions'] },
    );
    fc.assert(
      fc.property(given, (options) => {
        const { structure } = contentsOf(atoms({ elements: ['C', 'Co'], ...options }));
        const back = read(writeXyz(structure));
        for (const name of ['positions', 'masses', 'charges', 'cell'])
          assertAllClose(back[name] ?? [], structure[name] ?? [], 0);
        assertAllClose(back.velocities ?? [], structure.velocities ?? [], 1e-15);
      }),
      { seed: 1 },
    );
  });
});
