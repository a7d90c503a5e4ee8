import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { HolonomError } from 'holonom';
import { currentHost, withHost } from '#dist/dsl/core/host.js';
import { digestOf, SAMPLES } from '../../support/samples.js';
import { scratchFiles } from '../../support/structure-files.js';

const DECIMAL = /(?<![\w.])-?\d+\.\d+(?:e[-+]?\d+)?(?![\w.(])/gi;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const accented = (text) => text.replace(/made up|^title/i, '$& é');

const FOR_ALL = {
  'a byte-order mark': (text) => `\uFEFF${text}`,
  'UTF-16': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'big-endian UTF-16': (text) => utf16(`\uFEFF${text}`).swap16(),
  'UTF-16 without a mark': utf16,
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'trailing blanks': (text) => text.replaceAll('\n', '  \t\n'),
  'blank lines at the end': (text) => `${text}\n \n`,
  "DOS's mark at the end": (text) => `${text}\x1a`,
  'no last newline': (text) => text.trimEnd(),
  gzip: gzipSync,
  'gzip of UTF-16': (text) => gzipSync(utf16(`\uFEFF${text}`)),
};
const SPELLINGS = {
  'Latin-1': (text) => Buffer.from(accented(text), 'latin1'),
  capitals: (text) => text.toUpperCase(),
  'small letters': (text) => text.toLowerCase(),
  'D for E': (text) => text.replace(DECIMAL, (number) => number.replace(/e/i, 'D')),
};
const FREE = {
  tabs: (text) => text.replace(/ +/g, '\t'),
  'Fortran exponents': (text) =>
    text.replace(DECIMAL, (number) => (/e/i.test(number) ? number : ` ${number}D+00`)).replace(/= (?=\S+D)/g, '='),
};
/** Tabs where an editor would put them, which keeps the columns. */
const TAB_STOPS = {
  'tab stops': (text) =>
    text.replace(/^.*$/gm, (line) => line.replace(/.{8}/g, (eight) => eight.replace(/ {2,}$/, '\t'))),
};

describe('text files', () => {
  const file = scratchFiles();

  for (const [name, make] of Object.entries(SAMPLES)) {
    describe(name, () => {
      let sample;
      let whole;
      const REFUSED = 'refused';

      /** A warning counts as a refusal of the part that it names. */
      async function outcomeOf(contents, as = name) {
        let warned = false;
        const host = Object.assign(Object.create(currentHost()), { warn: () => (warned = true) });
        try {
          const digest = digestOf(await withHost(host, () => sample.read(file(as, contents))));
          return warned ? REFUSED : digest;
        } catch (error) {
          if (!(error instanceof HolonomError)) throw error;
          assert.ok(error.message.includes(as), `It does not name the file: ${error.message}`);
          outcomeOf.message = error.message;
          return REFUSED;
        }
      }

      before(async () => {
        sample = await make();
        whole = await outcomeOf(sample.text);
        assert.notEqual(whole, REFUSED, outcomeOf.message);
      });

      it('reads alike however it was saved or named', async () => {
        const forms = { ...FOR_ALL, ...(!sample.json && { ...SPELLINGS, ...(sample.columns ? TAB_STOPS : FREE) }) };
        const wrong = [];
        for (const [form, save] of Object.entries(forms)) {
          const found = await outcomeOf(save(sample.text));
          if (found !== whole) wrong.push(`${form}: ${found === REFUSED ? outcomeOf.message : 'misread'}`);
        }
        for (const odd of ["-my 'é' $(file) #1;&.txt", name.toUpperCase(), 'no ending'])
          if ((await outcomeOf(sample.text, odd)) !== whole) wrong.push(`named ${odd}: ${outcomeOf.message}`);
        assert.deepEqual(wrong, []);
        // Fields that have left their columns may be refused, but not misread.
        for (const blank of sample.json ? [] : ['\t', ' '])
          assert.ok([whole, REFUSED].includes(await outcomeOf(sample.text.replace(/ +/g, blank))), blank);
      });

      it('refuses a number that is not one, unless it has no use for it', async () => {
        const numbers = [...sample.text.matchAll(DECIMAL)].filter(
          ({ index }) => !sample.json || index > sample.text.indexOf('"series"'),
        );
        const wrong = [];
        for (const { 0: number, index } of numbers.filter((_, k) => k % Math.ceil(numbers.length / 25) === 0)) {
          for (const word of [
            '*'.repeat(number.length),
            'NaN'.padStart(number.length),
            'Inf'.padStart(number.length),
          ]) {
            const found = await outcomeOf(
              sample.text.slice(0, index) + word + sample.text.slice(index + number.length),
            );
            if (found === REFUSED && !sample.json && !/line \d+/.test(outcomeOf.message)) wrong.push(outcomeOf.message);
            else if (found !== REFUSED && found !== whole) wrong.push(`${word} at ${index}`);
          }
        }
        assert.deepEqual(wrong, []);
      });

      it('refuses a line too few or too many, if it counts them', async () => {
        const lines = sample.text.split(/(?<=\n)/);
        const wrong = [];
        for (let k = 0; k < lines.length; k += Math.ceil(lines.length / 100)) {
          const damaged = {
            without: lines.filter((_, n) => n !== k),
            twice: lines.flatMap((line, n) => (n === k ? [line, line] : line)),
            'cut before': lines.slice(0, k),
          };
          for (const [how, left] of Object.entries(damaged)) {
            const found = await outcomeOf(left.join(''));
            // A box is whole without its tilt.
            if (sample.counted && !lines[k].includes('xy xz yz') && found !== REFUSED && found !== whole)
              wrong.push(`${how} ${lines[k]}`);
          }
        }
        assert.deepEqual(wrong, []);
      });

      it('gives finite numbers or its own error, however it is damaged', async () => {
        const insert = fc.oneof(
          fc.string({ maxLength: 3 }),
          fc.constantFrom('\n', '-1', '0', '1e300', '999999999', '999999999*1 ', '\0'),
        );
        const place = fc.oneof(fc.nat(sample.text.length), fc.nat(Math.min(300, sample.text.length)));
        const edit = fc.tuple(place, fc.oneof(fc.nat(8), fc.constant(Infinity)), insert);
        const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 2 }), async (edits) => {
          await outcomeOf(
            edits.reduce((text, [at, gone, word]) => text.slice(0, at) + word + text.slice(at + gone), sample.text),
          );
        });
        await fc.assert(property, { seed: 1, numRuns: 300 });
      });
    });
  }
});
