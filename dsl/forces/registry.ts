/** Every kind of force that a user can declare, one line each. */
export { alchemyKind } from './alchemy/index.js';
export { bondOrderKind } from './bond-order/index.js';
export { coulombKind } from './coulomb/index.js';
export { eamKind } from './eam/index.js';
export { externalKind } from './external/force.js';
export { lennardJonesKind } from './lennard-jones/index.js';
export { ionicKind } from './materials/index.js';
export { meshKind } from './mesh/index.js';
export { molecularKind } from './molecular/index.js';
export { pairKind } from './pair/index.js';
export { restraintKind } from './restraint/index.js';
export { solventKind } from './solvent/index.js';
