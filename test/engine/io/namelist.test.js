import assert from 'node:assert/strict';
import fc from 'fast-check';
import { HolonomError } from 'holonom';
import { readNamelists } from '#dist/engine/io/common/namelist.js';
import { decodeText } from '#dist/engine/io/common/text.js';

const read = (text) =>
  readNamelists(decodeText('f', Buffer.from(text))).groups.map(({ name, assignments }) => [
    name,
    Object.fromEntries(Array.from(assignments, ([key, { items }]) => [key, Array.from(items, (item) => item?.text)])),
  ]);

describe('namelists', () => {
  const TEXT = `A title, with x=1 & more
 &CNTRL NStLim = 5 dt=2.d-3, ! a comment, with a=2 /
   # another
   mask=':1-3 & !@H=, it''s/', other = "a ""b""",
   list = 2*7, ,3*, 'x' 2*'y'
     9, part(3) = 4, part(1:1)=2
 /
$wt type='END' $end
&rst iat=1,2,&end`;

  it('handle case, comments, repeats, arrays and quoting', () => {
    const [none, list] = [undefined, ['7', '7']];
    assert.deepEqual(read(TEXT), [
      [
        'cntrl',
        {
          nstlim: ['5'],
          dt: ['2.d-3'],
          mask: [":1-3 & !@H=, it's/"],
          other: ['a "b"'],
          list: [...list, none, none, none, none, 'x', 'y', 'y', '9'],
          part: ['2', none, '4'],
        },
      ],
      ['wt', { type: ['END'] }],
      ['rst', { iat: ['1', '2'] }],
    ]);
  });

  it('name the line of what cannot be read', () => {
    for (const [text, message] of [
      ['t\n&cntrl a=1\n', /line 2: &cntrl never ends/],
      ["&cntrl\n a='x\n/", /line 2: .*must end on its line/],
      ['&cntrl a=1\n&ewald /', /line 2: .*End &cntrl with a \/ first/],
      ['&cntrl 5 /', /Write name = value/],
      ['&cntrl a=999999999*1 /', /from 1 to 100000/],
    ])
      assert.throws(() => read(text), { message });
  });

  it('give a result or their own error, however they are damaged', () => {
    const damage = fc.tuple(fc.nat(TEXT.length), fc.nat(9), fc.constantFrom(...'\n =,*\'"(&$/!1', ''));
    const survives = fc.property(damage, ([at, length, put]) => {
      try {
        assert.ok(Array.isArray(read(TEXT.slice(0, at) + put + TEXT.slice(at + length))));
      } catch (error) {
        if (!(error instanceof HolonomError)) throw error;
      }
    });
    fc.assert(survives, { seed: 1, numRuns: 1000 });
  });
});
