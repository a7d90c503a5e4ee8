import assert from 'node:assert/strict';
import fc from 'fast-check';
import * as state from '#dist/engine/runtime/gpu/atoms.js';
import { cells, numbers } from '../../support/cells.js';
import { forEachAdapter } from '../../support/gpu.js';

const { DeviceAtoms, decodePositions, decodeStatus, decodeSystem, decodeVectors, encodePositions, Fault } = state;

function assertNear(got, want, tolerance) {
  assert.equal(got.length, want.length);
  for (const [k, value] of want.entries()) assert.ok(Math.abs(got[k] - value) < tolerance, `${got[k]} for ${value}`);
}

describe('Positions in fixed point', () => {
  it('decode to within 1e-7 Å, and encode again to bitwise identical words', () => {
    const property = fc.property(fc.option(cells, { nil: undefined }), numbers(9, -1e4, 1e4), (cell, positions) => {
      const words = encodePositions({ positions, cell });
      const decoded = decodePositions(words.buffer, 3, cell);
      assertNear(decoded, positions, 1e-7);
      assert.deepEqual(encodePositions({ positions: decoded, cell }), words);
    });
    fc.assert(property, { seed: 1 });
  });
});

forEachAdapter('Atoms on the GPU', (context) => {
  /** Runs some WGSL on one thread, and reads everything back. */
  async function run(configuration, body) {
    const { compute } = context;
    const atoms = new DeviceAtoms(compute, configuration);
    const code = `fn main(i: u32, group: u32, lane: u32) { if (i == 0) { ${body} } }`;
    const uses = [atoms.motion, atoms.cellMotion];
    compute.submit(compute.kernel({ name: 'test', threads: 1, uses, writes: [atoms.forces], code }));
    const [positions, system, vectors, status] = await compute.read(
      ...[atoms.positions, atoms.systems, atoms.forces, atoms.status],
    );
    return {
      ...decodeSystem(system),
      ...decodeStatus(status),
      positions: decodePositions(positions, atoms.count, configuration.cell),
      vectors: decodeVectors(vectors, atoms.count),
    };
  }

  const cell = Float64Array.of(4, 0, 0, 1, 5, 0, -1, 2, 3);
  const far = Float64Array.of(1e6, -2e6, 3e6, 1e6 + 0.3, -2e6 + 0.4, 3e6 - 1.2);

  it('have precise separations far from the origin, in any image', async () => {
    const body = 'forces[0] = separation(0, 1, vec3i()); forces[1] = separation(1, 0, vec3i(1, 0, -2));';
    const { vectors } = await run({ positions: far, cell }, body);
    assertNear(vectors, [0.3, 0.4, -1.2, -0.3 + 4 + 2, -0.4 - 4, 1.2 - 6], 1e-6);
  });

  for (const [name, boundary] of Object.entries({ 'a cell': cell, 'open space': undefined })) {
    it(`add up small moves far from the origin, in ${name}`, async () => {
      const body = 'for (var k = 0; k < 1000; k++) { displace(0, vec3f(0.5, -0.25, 0.125)); }';
      const { positions, faults } = await run({ positions: far, cell: boundary }, body);
      assertNear(positions.subarray(0, 3), [1e6 + 500, -2e6 - 250, 3e6 + 125], 1e-4);
      assert.equal(faults, 0);
    });
  }

  it('scale with the cell', async () => {
    const body = 'setCell(systems[0].cell * 2); forces[0] = positionOf(0, vec3i(0, 1, 0));';
    const { vectors, volume } = await run({ positions: Float64Array.of(1, 2, 30), cell }, body);
    assertNear([...vectors, volume], [2 + 2, 4 + 10, 60, 8 * 60], 1e-4);
  });

  it('raise a fault for a move or a cell that is not finite', async () => {
    for (const body of ['displace(0, 1 / forces[0]);', 'setCell(systems[0].virial);']) {
      assert.equal((await run({ positions: far, cell }, body)).faults, Fault.NOT_FINITE);
    }
  });
});
