import { describeExperiments } from '../support/experiments.js';
import { MATERIALS } from '../support/materials.js';

describeExperiments('real substances @long', MATERIALS);
