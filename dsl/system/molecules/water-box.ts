import { HolonomError } from '../../../engine/errors.js';
import { GRAM_PER_CM3 } from '../../../engine/math/constants.js';
import { MAX_ATOMS } from '../../core/arrays.js';
import { choice, custom, integer, optional, quantity, readOptions, withDefault } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';
import { molecularForce, NONBONDED_SCHEMA, type NonbondedOptions } from '../../forces/molecular/index.js';
import { type System, systemOf } from '../system.js';
import { assemble, type Molecule, replicate } from './assemble.js';
import { packWater } from './pack-water.js';
import { withSolute } from './solute.js';
import { WATERS } from './templates.js';

/**
 * The size and kind of a box of water.
 * @example waterBox({ molecules: 512, model: 'spce', density: 0.998 })
 */
export interface WaterBoxOptions extends NonbondedOptions {
  molecules: number;
  /** The default is TIP3P. */
  model?: 'tip3p' | 'spce' | 'TIP3P' | 'SPC/E';
  /** In g/cm³, at most 1.5. The default is 0.997, that of real water at 25 °C. */
  density?: Quantity;
  /** Another seed gives another arrangement. The default is 0. */
  seed?: number;
  /** A molecule for the middle of the box, whose atoms come first. Waters that it would touch are left out. */
  solute?: System;
}

const MODEL = choice(['tip3p', 'spce'], 'the water model');
const MAX_DENSITY = 1.5;

const SCHEMA = {
  molecules: integer('the number of molecules', { min: 1, max: Math.floor(MAX_ATOMS / 3) }),
  model: withDefault(
    custom(MODEL.help, (name, what) =>
      MODEL.read(typeof name === 'string' ? name.toLowerCase().replace(/[-/]/, '') : name, what),
    ),
    'tip3p',
  ),
  density: withDefault(quantity('density', 'the mass density', 'positive'), 0.997),
  seed: withDefault(integer('the seed of the arrangement', { min: 0 }), 0),
  solute: optional(custom<System>('the molecule in the water')),
  ...NONBONDED_SCHEMA,
};

/** A large box is tiled with one packed block of at least this many molecules. Dynamics soon makes the tiles differ. */
const LEAST_BLOCK = 100;

function fill(water: Molecule, count: number, edge: number, seed: number): Float64Array {
  const side = Math.max(1, Math.floor(Math.cbrt(count / LEAST_BLOCK)));
  const tiles = side ** 3;
  const blockSize = Math.ceil(count / tiles);
  const block = packWater(water, blockSize, edge / side, seed);
  const positions = new Float64Array(9 * count);
  let at = 0;
  for (let tile = 0; tile < tiles; tile++) {
    const corner = [tile, tile / side, tile / side ** 2].map((index) => ((Math.floor(index) % side) * edge) / side);
    // A tile holds the whole block or all but one molecule of it, so that the total is exact.
    const share = Math.floor(((tile + 1) * count) / tiles) - Math.floor((tile * count) / tiles);
    const missing = share < blockSize ? tile % blockSize : -1;
    for (let n = 0; n < block.length; n++)
      if (Math.floor(n / 9) !== missing) positions[at++] = block[n] + corner[n % 3];
  }
  return positions;
}

/**
 * A cube of liquid water, with its topology and force field. The molecules are already hydrogen-bonded, so dynamics can
 * start at once. They are flexible: add `rigidWater()` to the constraints for the model as published.
 * @example await simulation(waterBox({ molecules: 216, model: 'tip3p' }), { ensemble: nvt({ temperature: 300 }), constraints: [rigidWater()], timestep: 2 })
 */
export function waterBox(options: WaterBoxOptions): System {
  const { molecules, model: name, density, seed, solute, ...settings } = readOptions('waterBox', SCHEMA, options);
  if (density > MAX_DENSITY) {
    throw new HolonomError(
      `waterBox: density is ${density} g/cm³, but can be at most ${MAX_DENSITY}. Water has 0.997.`,
    );
  }
  const water = assemble(WATERS[name]);
  const mass = molecules * water.structure.masses.reduce((sum, m) => sum + m);
  const edge = Math.cbrt(mass / (density * GRAM_PER_CM3));
  const { structure, model } = replicate(water, fill(water, molecules, edge, seed));
  const box = { ...structure, cell: Float64Array.of(edge, 0, 0, 0, edge, 0, 0, 0, edge) };
  const pure = { structure: box, forces: [molecularForce(WATERS[name].parameters.name, model, settings, box)] };
  return systemOf(solute === undefined ? pure : withSolute(pure, solute));
}
