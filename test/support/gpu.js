// The adapters that GPU tests run on.

import { DRIVERS } from '#dist/engine/platform/node/gpu/drivers.js';
import { findAdapter } from '#dist/engine/runtime/gpu/adapter.js';
import { ComputeContext } from '#dist/engine/runtime/gpu/compute-context.js';
import { openGpu } from '#dist/engine/runtime/gpu/device.js';

const wanted = process.env.HOLONOM_ADAPTER ? [process.env.HOLONOM_ADAPTER] : Object.keys(DRIVERS);
const findings = await Promise.all(wanted.map((driver) => findAdapter(driver)));
const present = wanted.filter((_, k) => 'name' in findings[k]);

/** Every driver that works here. If none does, the tests still run, and fail with the reason. */
export const drivers = present.length > 0 ? present : wanted.slice(0, 1);

/**
 * Declares the same tests for every adapter. `define` gets an object whose `gpu` is the device, and whose `compute` is
 * a new compute context for each test. `npm test` runs the first adapter, and the others are tagged `@long`.
 */
export function forEachAdapter(title, define) {
  for (const driver of drivers) {
    describe(`${title} (${driver})${driver === drivers[0] ? '' : ' @long'}`, () => {
      const context = { driver };
      beforeEach(async () => {
        context.gpu = await openGpu(driver);
        context.compute = new ComputeContext(context.gpu);
      });
      afterEach(() => context.compute?.dispose());
      define(context);
    });
  }
}
