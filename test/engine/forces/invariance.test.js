import { multiply, transform, transpose } from '#dist/engine/math/matrix3.js';
import { forEachBackend } from '../../support/backends.js';
import {
  assertSameEvaluation,
  chainPositions,
  chains,
  deformed,
  evaluateOn,
  mapPoints,
  SHEARED,
  seeded,
} from '../../support/force-fields.js';

describe('the same matter, described another way, has the same forces', () => {
  const original = { positions: chainPositions(SHEARED, 8), cell: SHEARED };
  const moved = (shiftOf) => mapPoints(original.positions, (point) => shiftOf().map((x, k) => x + point[k]));
  const withCell = (...integers) => ({ ...original, cell: multiply(Float64Array.from(integers), SHEARED) });
  const random = seeded(2);
  const descriptions = {
    'shifted far from the cell': { ...original, positions: moved(() => [1234.5, -987.6, 55.5]) },
    'with each atom in an image of its own': {
      ...original,
      positions: moved(() =>
        transform(
          [0, 1, 2].map(() => Math.floor(200 * random()) - 100),
          SHEARED,
        ),
      ),
    },
    'with more skewed cell vectors': withCell(1, 0, 0, 2, 1, 0, -1, 1, 1),
    'with left-handed cell vectors': withCell(0, 1, 0, 1, 0, 0, 0, 0, 1),
  };

  forEachBackend((_, { name, precise }) => {
    const evaluate = (configuration) => evaluateOn(name, chains(configuration, { cutoff: 9, switchDistance: 7 }));
    const tolerance = precise ? 2e-6 : 2e-4;
    let want;
    before(async () => {
      want = await evaluate(original);
    });

    for (const [description, configuration] of Object.entries(descriptions)) {
      it(description, async () => assertSameEvaluation(await evaluate(configuration), want, tolerance));
    }

    it('rotated', async () => {
      const rotation = Float64Array.of(2, 3, 6, 3, -6, 2, 6, 2, -3).map((x) => x / 7);
      const forces = mapPoints(want.forces, (force) => transform(force, rotation));
      const virial = multiply(transpose(rotation), multiply(want.virial, rotation));
      assertSameEvaluation(await evaluate(deformed(original, rotation)), { ...want, forces, virial }, tolerance);
    });

    it('in a supercell', async () => {
      const copies = [0, 1, 2].flatMap((a) => [0, 1].map((c) => transform([a, 0, c], SHEARED)));
      const positions = Float64Array.from(copies.flatMap((shift) => [...moved(() => shift)]));
      const sixfold = {
        terms: Object.fromEntries(Object.entries(want.terms).map(([term, energy]) => [term, 6 * energy])),
        forces: copies.flatMap(() => [...want.forces]),
        virial: want.virial.map((x) => 6 * x),
      };
      assertSameEvaluation(await evaluate({ ...withCell(3, 0, 0, 0, 1, 0, 0, 0, 2), positions }), sixfold, tolerance);
    });
  });
});
