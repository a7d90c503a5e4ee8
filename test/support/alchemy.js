import { atoms, dualTopology, restrain } from 'holonom';
import { BOLTZMANN } from './physics.js';

const well = (k, at) => atoms({ elements: ['C'], positions: [0, 0, 0] }).with(restrain([0], { k, at }));

/** An atom in one harmonic well and then in a stiffer one beside it, with the exact free energy at 300 K. */
export const HARMONIC_WELLS = {
  dual: dualTopology(well(1, [0, 0, 0]), well(4, [0.5, 0, 0])),
  exact: 1.5 * BOLTZMANN * 300 * Math.log(4),
};
