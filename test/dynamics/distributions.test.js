import { describeExperiments } from '../support/experiments.js';
import { EXPERIMENTS } from '../support/validation.js';

describeExperiments('distributions with exact answers @long', EXPERIMENTS);
