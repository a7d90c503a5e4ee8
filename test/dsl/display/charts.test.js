import assert from 'node:assert/strict';
import { Figure } from 'holonom';
import { DISPLAY } from '#dist/dsl/core/host.js';

const MARKUP = '<b id="x">$a$ %{y}</b>';
const caption = { title: 'U', unit: 'kcal/mol', note: '' };
const list = (length, make) => Array.from({ length }, (_, k) => make(k));

function draw(chart) {
  const bundle = new Figure(chart)[DISPLAY]();
  return { ...bundle['application/vnd.plotly.v1+json'], svg: bundle['image/svg+xml'] };
}

describe('named lines', () => {
  const line = (name) => ({ role: 'samples', name, x: [0, 1], y: [1, 2] });

  it('have one colour and one entry in the legend for each name, in both pictures', () => {
    const panels = [
      ['a', 'target'],
      ['target', 'a'],
    ].map((names) => ({ ...caption, lines: names.map(line) }));
    const { data, svg } = draw({ xTitle: 'x', panels });
    const colours = data.map((trace) => trace.line.color);
    assert.deepEqual(colours, [colours[0], colours[1], colours[1], colours[0]]);
    assert.notEqual(colours[0], colours[1]);
    assert.deepEqual(
      data.filter((trace) => trace.showlegend).map((trace) => trace.name),
      ['a', 'target'],
    );
    assert.match(svg, new RegExp(`stroke="${colours[1]}"[^>]*/><text[^>]*>target<`));
  });

  it('stay distinct when there are many, and the static legend keeps the first and the last', () => {
    const { data, svg } = draw({ xTitle: 'x', panels: [{ ...caption, lines: list(40, (k) => line(`n${k}`)) }] });
    assert.equal(new Set(data.map((trace) => trace.line.color)).size, 40);
    assert.match(svg, />n0<.*>n39</s);
  });

  it('keep names and labels as text', () => {
    const { data, layout, svg } = draw({
      xTitle: 'x',
      xLabels: [MARKUP, 'b'],
      panels: [{ ...caption, lines: [line(MARKUP)] }],
    });
    assert.doesNotMatch(data[0].name + layout.xaxis.ticktext[0], /[<$%]/);
    assert.doesNotMatch(svg, /<b /);
  });
});

describe('a heat map', () => {
  const mapOf = (columns, rows) => ({
    ...caption,
    x: { title: 'x', labels: list(columns, String) },
    y: { title: MARKUP, labels: list(rows, (j) => (j === 0 ? MARKUP : `${j}`)) },
    values: list(rows, (j) => list(columns, (i) => (i === 1 && j === 0 ? Number.NaN : i + 10 * j))),
    errors: list(rows, () => list(columns, () => 0.25)),
  });

  it('writes errors in its cells, leaves gaps blank, and has its first row at the bottom', () => {
    const { data, svg } = draw(mapOf(3, 2));
    assert.deepEqual(
      data.map(({ z }) => z),
      [
        [
          [0, null, 2],
          [10, 11, 12],
        ],
      ],
    );
    assert.equal(data[0].text[1][2], '12.00<br>± 0.25');
    assert.equal(svg.match(/± 0\.25/g).length, 5);
    const heightOf = (text) => Number(new RegExp(`y="([\\d.]+)"[^>]*>${text}<`).exec(svg)[1]);
    assert.ok(heightOf('2.00') > heightOf('12.00'));
    assert.doesNotMatch(svg + data[0].hovertext, /<b /);
  });

  it('draws the errors as a second map where the cells are small', () => {
    const { data, svg } = draw(mapOf(30, 30));
    assert.deepEqual([data.length, data[1].z[3][4], data[1].zmin, data[1].zmax], [2, 0.25, 0, 0.25]);
    assert.match(svg, /error of U/);
  });
});
