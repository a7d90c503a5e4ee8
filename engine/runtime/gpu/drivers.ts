export { DRIVERS, requestAdapter } from '../../platform/node/gpu/drivers.js';
