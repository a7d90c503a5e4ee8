// Look-up of cubic spline tables by pair of species, for one i-atom against a j-cluster.
import { layout, speciesCount } from '../../neighbours/cpu/clusters.as';
import { J_OFFSET } from '../../neighbours/cpu/sweep.as';
import { add, highHalves, lowHalves, mad, mul, zipHigh, zipLow } from '../../runtime/cpu/vector.as';

export function speciesOfSlot(slot: i32): v128 {
  return v128.load32_splat(layout.species + 4 * slot);
}

export function speciesOfJCluster(record: usize): v128 {
  return v128.load(layout.species + load<usize>(record, J_OFFSET) / 4);
}

/** The offset of the table of species a and b, lane by lane. */
export function offsetOfPair(a: v128, b: v128, stride: v128): v128 {
  return i32x4.mul(i32x4.add(i32x4.mul(a, i32x4.splat(speciesCount)), b), stride);
}

/**
 * Evaluates four cubics, or their derivatives, at x. Each lane's coefficients are at its address plus `offset`. Callers
 * inline it with a constant `slope`.
 */
export function cubicsAt(addresses: v128, offset: usize, x: v128, slope: bool): v128 {
  const a = v128.load(i32x4.extract_lane(addresses, 0) + offset);
  const b = v128.load(i32x4.extract_lane(addresses, 1) + offset);
  const c = v128.load(i32x4.extract_lane(addresses, 2) + offset);
  const d = v128.load(i32x4.extract_lane(addresses, 3) + offset);
  const c1 = highHalves(zipLow(a, b), zipLow(c, d));
  const c3x = mul(x, highHalves(zipHigh(a, b), zipHigh(c, d)));
  const inner = add(c3x, lowHalves(zipHigh(a, b), zipHigh(c, d)));
  if (slope) return mad(add(add(inner, inner), c3x), x, c1);
  return mad(mad(inner, x, c1), x, lowHalves(zipLow(a, b), zipLow(c, d)));
}
