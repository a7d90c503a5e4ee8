/** Every force of the engine, one line each. */
export { alchemicalForce } from './alchemical/index.js';
export { bondOrderForce } from './bond-order/index.js';
export { bondedForce } from './bonded/index.js';
export { eamForce } from './eam/index.js';
export { externalForce } from './external/index.js';
export { generalizedBornForce } from './generalized-born/index.js';
export { lennardJonesCoulombForce } from './lennard-jones-coulomb/index.js';
export { tabulatedForce } from './tabulated/index.js';
export { virtualSitesForce } from './virtual-sites/index.js';
