/** Simulations to save and resume. Between them they have every kind of force, constraint and thermostat. */
import {
  angle,
  bond,
  cell,
  coordinate,
  crystal,
  dihedral,
  dualTopology,
  eam,
  fix,
  hBonds,
  implicitSolvent,
  mesh,
  molecule,
  morse,
  npt,
  nvt,
  plateaus,
  potential,
  ramp,
  restrain,
  rigid,
  rigidWater,
  stillingerWeber,
  sweep,
  waterBox,
} from 'holonom';
import { solidArgon } from './systems.js';

const solvated = () => waterBox({ molecules: 40, cutoff: 5, solute: molecule('united-atom methane') });
const warm = { ensemble: nvt({ temperature: 300, thermostat: 'bussi' }) };

export const CHECKPOINT_CASES = {
  argon: () => [
    solidArgon(2)
      .with(mesh((x) => 0.01 * Math.cos((2 * Math.PI * x) / 10.6), { spacing: 2 }))
      .frozen([30]),
    {
      ensemble: npt({ temperature: plateaus([200, 150], 300), pressure: 1, thermostat: 'nose-hoover' }),
      constraints: [
        bond(0, 1).at(ramp(3.7, 3.6, 700)),
        angle(4, 5, 6).named('θ'),
        cell.length('a'),
        fix([20]).along('z'),
        rigid([8, 9, 10]),
      ],
      observe: [coordinate('c / a')],
      timestep: 10,
    },
  ],
  water: () => [
    solvated(),
    { ensemble: npt({ temperature: 300, pressure: 1 }), constraints: [rigidWater()], timestep: 2 },
  ],
  peptide: () => [
    molecule('alanine dipeptide').with(
      implicitSolvent('gbn2'),
      restrain(dihedral(4, 6, 8, 14), { k: ramp(0, 20, 150) }),
    ),
    { ...warm, constraints: [hBonds()], timestep: 2 },
  ],
  alchemy: () => [
    dualTopology(solvated().without([0]), solvated()).at(0.6),
    { ...warm, constraints: [rigidWater()], timestep: 2 },
  ],
  silicon: () => [
    crystal('Si', { lattice: 'diamond', a: 5.43, repeat: 1 }).with(
      stillingerWeber('Si'),
      morse({ Si: { d: 0.1, alpha: 1, r0: 3 } }, { cutoff: 5 }),
    ),
    warm,
  ],
  salt: () => [crystal('NaCl', { lattice: 'rocksalt', a: 5.64, repeat: 1 }).with(potential('NaCl')), warm],
  copper: () => [crystal('Cu', { lattice: 'fcc', a: 3.6, repeat: 2 }).with(eam('Cu')), warm],
};

/** A sweep with a point of each kind. */
export const sampleSweep = (folder) =>
  sweep(
    { hot: [false, true] },
    ({ hot }) => ({ system: solidArgon(1), ...(hot ? { ...warm, duration: 20 } : { minimize: true }) }),
    { folder },
  );
