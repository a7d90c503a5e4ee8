// Made-up recordings, whose statistics are known exactly.

/** Seeded standard normal numbers: Park and Miller's generator through the Box–Muller transform. */
export function normals(seed) {
  let state = (seed * 2654435761) % 2147483647 || 1;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/** A stationary series of mean 0 and variance 1 with ρ(t) = φ^t cos ωt. With ω = 0 it is AR(1). */
export function correlated(n, normal, phi, omega = 0) {
  const [c, s, kick] = [phi * Math.cos(omega), phi * Math.sin(omega), Math.sqrt(1 - phi * phi)];
  let [x, y] = [normal(), normal()];
  return new Float64Array(n).map(() => {
    [x, y] = [c * x - s * y + kick * normal(), s * x + c * y + kick * normal()];
    return x;
  });
}

/** A bond constrained to 3.6 Å, whose last sample is furthest off, by 4e-10 Å. */
export function constrainedBond(n, key, overrides = {}) {
  const values = new Float64Array(n).map((_, i) => 3.6 + (i === n - 1 ? 4e-10 : 1e-10 * Math.sin(i)));
  return { key, label: key, unit: 'Å', values, target: new Float64Array(n).fill(3.6), tolerance: 1e-6, ...overrides };
}

/** `n` samples, 50 fs apart, of something like an NPT run. */
export function recording(n, coordinates = [], quantities = {}) {
  const normal = normals(1);
  const series = (unit, mean, spread, phi, hasTarget) => ({
    unit,
    values: correlated(n, normal, phi).map((x) => mean + spread * x),
    ...(hasTarget && { target: new Float64Array(n).fill(mean) }),
  });
  return {
    time: new Float64Array(n).map((_, i) => 50 * i),
    quantities: new Map(
      Object.entries({
        temperature: series('K', 40, 3, 0.5, true),
        pressure: series('bar', 1, 120, 0.6, true),
        volume: series('Å³', 4100, 15, 0.8),
        ...quantities,
      }),
    ),
    absent: new Map([['density', 'the system has no periodic cell']]),
    coordinates,
  };
}
