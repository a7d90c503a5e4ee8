/** Tables of cubics by pair of species, on the device. */
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { DeviceContext } from '../../runtime/gpu/sums.js';
import type { Species } from './species.js';

/** The buffer `parameters`, with each atom's species as y and then the cubics, and WGSL for `cubicAt`. */
export function speciesAndCubics({ compute }: DeviceContext, { types }: Species, cubics: Float32Array): Wgsl {
  const parameters = new Float32Array(2 * types.length + cubics.length);
  for (const [i, type] of types.entries()) parameters[2 * i + 1] = type;
  parameters.set(cubics, 2 * types.length);
  return {
    reads: [compute.buffer('parameters', 'array<vec2f>', parameters)],
    code: /* wgsl */ `
// The value and the slope of cubic n.
fn cubicAt(n: u32, x: f32) -> vec2f {
  let c = vec4f(parameters[tally.atoms + 2 * n], parameters[tally.atoms + 2 * n + 1]);
  return vec2f(c.x + x * (c.y + x * (c.z + x * c.w)), c.y + x * (2 * c.z + 3 * x * c.w));
}`,
  };
}
