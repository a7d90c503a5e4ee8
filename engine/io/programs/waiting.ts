export { untilAborted } from '../../core/abort.js';
