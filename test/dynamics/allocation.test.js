import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

function assertAllocatesUnder(limit, what) {
  const program = fileURLToPath(new URL('../support/allocation.js', import.meta.url));
  const bytes = Number.parseFloat(
    execFileSync(process.execPath, ['--no-concurrent-recompilation', '--no-concurrent-osr', program, what], {
      encoding: 'utf8',
      // Counting coverage changes what V8 optimises, and so what it allocates.
      env: { ...process.env, NODE_V8_COVERAGE: '' },
    }),
  );
  assert.ok(bytes >= 0 && bytes < limit, `${bytes} bytes a step`);
}

describe('a step on the CPU @long', () => {
  it('allocates nothing for the SIMD forces, neighbour-list rebuilds included', () =>
    assertAllocatesUnder(16, 'forces'));

  // V8 boxes a few numbers in code that it has not yet optimised. One for each atom would be 1,920 bytes.
  for (const precision of ['mixed', 'double']) {
    it(`allocates nothing per atom, in ${precision} precision`, () => assertAllocatesUnder(1500, precision));
  }
});
