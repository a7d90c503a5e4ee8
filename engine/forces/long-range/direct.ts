/**
 * The direct sum, for open systems: the pair sweep takes the whole of U = COULOMB·qᵢqⱼ/r, and there is no remainder.
 */
import type { ChargePair, LongRangeMethod } from '../interface/long-range.js';

interface DirectSettings {
  readonly method: 'direct';
  readonly tolerance: 0;
}

function addRealSpace(pair: ChargePair): void {
  pair.energy = pair.strength * pair.r * pair.inverse2;
  pair.forceOverR += pair.energy * pair.inverse2;
}

const REAL_SPACE = /* wgsl */ `
  energy.y = parametersI.x * parametersJ.x * inverse;
  forceOverR += energy.y * inverse2;`;

export const directSum: LongRangeMethod<DirectSettings> = {
  method: 'direct',
  choose: ({ charges, cutoff }) => ({ charges, cutoff, longRange: { method: 'direct', tolerance: 0 } }),
  reference: async () => ({ create: () => ({ addRealSpace }) }),
  cpu: async () => ({ create: () => ({}) }),
  gpu: async () => ({ create: () => ({ realSpace: { code: REAL_SPACE } }) }),
};
