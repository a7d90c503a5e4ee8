/** Chooses and finds the long-range methods. */
import type { ChargeSum, LongRangeMethod, LongRangeRequest, LongRangeSettings } from '../interface/long-range.js';
import * as registry from './registry.js';

const METHODS = new Map(
  Object.values(registry).map((each) => [each.method as string, each as LongRangeMethod<LongRangeSettings>]),
);

export function longRangeMethodOf({ longRange: { method } }: ChargeSum): LongRangeMethod<LongRangeSettings> {
  const found = METHODS.get(method);
  if (!found) throw new Error(`The long-range method '${method}' is not in engine/forces/long-range/registry.ts.`);
  return found;
}

/** PME in a cell, and the direct sum without one. */
export function chooseLongRange(request: LongRangeRequest): ChargeSum {
  return (request.cell ? registry.pme : registry.directSum).choose(request);
}
