/** Every long-range method, one line each. */
export { directSum } from './direct.js';
export { pme } from './pme/index.js';
