import assert from 'node:assert/strict';
import fc from 'fast-check';
import { nearestImageIn, nearestTuples } from '#dist/engine/core/tuples.js';
import { transform } from '#dist/engine/math/matrix3.js';
import { cells, numbers } from '../support/cells.js';
import { cube } from '../support/force-fields.js';

describe('periodic images', () => {
  it('has none shorter than the nearest, in any cell', () => {
    const property = fc.property(cells, numbers(3, -100, 100), (cell, d) => {
      const nearest = nearestImageIn(cell)([...d]);
      const length = (n) => Math.hypot(...transform(n, cell).map((x, k) => x + d[k]));
      for (let m = 0; m < 9 ** 3; m++) {
        const other = nearest.map((n, k) => n + (Math.floor(m / 9 ** k) % 9) - 4);
        assert.ok(length(other) > length(nearest) - 1e-8);
      }
    });
    fc.assert(property, { seed: 1 });
  });

  it('follows a chain from atom to atom, even round the cell', () => {
    const positions = Float64Array.of(9, 0, 0, 3, 0, 0, 7, 20, 0, 1, 0, 0);
    const { images } = nearestTuples(4, Int32Array.of(0, 1, 2, 3), { positions, cell: cube(10) });
    assert.deepEqual([...images], [0, 0, 0, 1, 0, 0, 1, -2, 0, 2, 0, 0]);
  });

  it('are left out where none is needed', () => {
    const [atoms, positions] = [Int32Array.of(0, 1), Float64Array.of(0, 0, 0, 4, 0, 0)];
    for (const cell of [undefined, cube(10)]) {
      assert.deepEqual(nearestTuples(2, atoms, { positions, cell }), { size: 2, count: 1, atoms });
    }
  });
});
