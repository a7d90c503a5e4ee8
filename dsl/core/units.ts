/** Converts quantities such as '10 ps' to plain units: Å, fs, amu, kcal/mol, K, bar, degrees and elementary charges. */

import type { MathJsInstance, Unit } from 'mathjs';
import { HolonomError } from '../../engine/errors.js';
import { AVOGADRO } from '../../engine/math/constants.js';
import { platform } from '../../engine/platform/index.js';
import { formatValue } from './messages.js';

/**
 * A plain number in Å, fs, amu, kcal/mol, K, bar, degrees or elementary charges, or a string with a unit.
 * @example const pressure: Quantity = '1 GPa';
 */
export type Quantity = number | string;

export type Dimension =
  | 'length'
  | 'time'
  | 'mass'
  | 'energy'
  | 'temperature'
  | 'pressure'
  | 'angle'
  | 'area'
  | 'volume'
  | 'charge'
  | 'velocity'
  | 'density'
  | 'force'
  | 'stiffness'
  | 'angular stiffness'
  | 'inverse length'
  | 'dispersion coefficient';

/** A `molar` quantity may be given per mole or per particle. */
const DIMENSIONS: Record<Dimension, { plain: string; example: string; molar?: true }> = {
  length: { plain: 'Å', example: '0.2 nm' },
  time: { plain: 'fs', example: '10 ps' },
  mass: { plain: 'amu', example: '12 Da', molar: true },
  energy: { plain: 'kcal/mol', example: '0.01 eV', molar: true },
  temperature: { plain: 'K', example: '25 degC' },
  pressure: { plain: 'bar', example: '1 atm' },
  angle: { plain: '°', example: '1.2 rad' },
  area: { plain: 'Å²', example: '2 nm^2' },
  volume: { plain: 'Å³', example: '2 nm^3' },
  charge: { plain: 'e', example: '-1 e' },
  velocity: { plain: 'Å/fs', example: '300 m/s' },
  density: { plain: 'g/cm³', example: '997 kg/m^3' },
  force: { plain: 'kcal/mol/Å', example: '0.01 eV/Å', molar: true },
  stiffness: { plain: 'kcal/mol/Å²', example: '1000 kJ/mol/nm^2', molar: true },
  'angular stiffness': { plain: 'kcal/mol/rad²', example: '200 kJ/mol/rad^2', molar: true },
  'inverse length': { plain: 'Å⁻¹', example: '14 nm^-1' },
  'dispersion coefficient': { plain: 'kcal/mol·Å^6', example: '27.88 eV Å^6', molar: true },
};

/** The units that mathjs lacks. Values are CODATA 2018's, and the calorie is the thermochemical one. */
const EXTRA_UNITS = {
  cal: { definition: '4.184 J', prefixes: 'short' },
  amu: { definition: `${1 / AVOGADRO} g` },
  Da: { definition: '1 amu', prefixes: 'short', aliases: ['dalton', 'daltons'] },
  bohr: { definition: '0.529177210903 angstrom', aliases: ['Bohr', 'bohrs'] },
  Ang: { definition: '1 angstrom', aliases: ['ang', 'Angstrom', 'Angstroms'] },
  hartree: { definition: '27.211386245988 eV', aliases: ['Hartree', 'hartrees', 'Ha', 'Eh'] },
  rydberg: { definition: '0.5 hartree', aliases: ['Rydberg', 'Ry'] },
  e: { definition: '1.602176634e-19 C' },
};

let loaded: MathJsInstance | undefined;

/** mathjs, loaded at first use. Its one-file bundle loads about four times faster than its tree of modules. */
export function mathjs(): MathJsInstance {
  if (!loaded) {
    loaded = platform.assets.require('mathjs/lib/browser/math.js') as MathJsInstance;
    loaded.createUnit(EXTRA_UNITS);
  }
  return loaded;
}

/** The symbol of a dimension's plain unit. */
export function plainUnit(dimension: Dimension): string {
  return DIMENSIONS[dimension].plain;
}

/** The dimension whose plain unit this is, if any. */
export function dimensionOfUnit(unit: string): Dimension | undefined {
  return (Object.keys(DIMENSIONS) as Dimension[]).find((dimension) => DIMENSIONS[dimension].plain === unit);
}

/** Rewrites typeset symbols, such as Å³ and °C, in mathjs's spelling. */
function toMathjsSpelling(text: string): string {
  return text
    .replace(/⁻?[⁰¹²³⁴-⁹]+/g, '^$&')
    .normalize('NFKC')
    .replace(/−/g, '-')
    .replace(/Å(ngstr[öo]m)?/g, 'angstrom')
    .replace(/°\s*([CF])\b/g, 'deg$1')
    .replace(/°/g, 'deg')
    .replace(/μ/g, 'u')
    .replace(/·/g, ' ')
    .replace(/\*\*/g, '^');
}

function parse(text: string): Unit | undefined {
  const math = mathjs();
  try {
    return math.unit(toMathjsSpelling(text));
  } catch {
    return undefined;
  }
}

/** The number of plain units in a quantity, if it has that dimension. */
function convert(quantity: Unit, { plain, molar }: { plain: string; molar?: boolean }): number | undefined {
  const target = toMathjsSpelling(plain);
  const forms = [quantity];
  if (molar) {
    const particle = mathjs().unit(1 / AVOGADRO, 'mol');
    forms.push(quantity.divide(particle) as Unit, quantity.multiply(particle));
  }
  return forms.find((form) => form.equalBase(mathjs().unit(target)))?.toNumber(target);
}

const withArticle = (dimension: string): string => `${/^[aei]/.test(dimension) ? 'an' : 'a'} ${dimension}`;

/** A quantity in plain units, with angles in degrees. `what` names it in errors. */
export function toNumber(value: Quantity, dimension: Dimension, what: string): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  const { plain, example, molar } = DIMENSIONS[dimension];
  const refuse = (cause: string): never => {
    throw new HolonomError(
      `${what} must be ${withArticle(dimension)}, but ${formatValue(value)} ${cause}. ` +
        `Give a number in ${plain === '°' ? 'degrees' : plain}, or a string such as '${example}'.`,
    );
  };
  if (typeof value !== 'string') return refuse('is not a finite number');
  if (!/^\s*[-+−]?\.?\d/.test(value)) return refuse('does not start with a number');
  if (!Number.isNaN(Number(value))) return refuse('has no unit');
  const quantity = parse(value) ?? refuse('has an unknown unit');
  const number = convert(quantity, DIMENSIONS[dimension]);
  if (number === undefined) {
    const actual = (Object.keys(DIMENSIONS) as Dimension[]).find(
      (other) => convert(quantity, DIMENSIONS[other]) !== undefined,
    );
    return refuse(actual ? `is ${withArticle(actual)}` : 'has another dimension');
  }
  if (!Number.isFinite(number)) return refuse('is not finite');
  if (molar && Math.abs(number) > 1e15) return refuse(`is ${number.toPrecision(2)} ${plain} for want of a '/mol'`);
  // The trip through SI leaves noise in the last digit, and '0.2 nm' should be exactly 2.
  return Number(number.toPrecision(15));
}

/** A parameter of an energy formula in plain units. A string may be any power of a length, or an energy times one. */
export function toCoefficient(value: Quantity, what: string): number {
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  const quantity = typeof value === 'string' && /^\s*[-+−]?\.?\d/.test(value) ? parse(value) : undefined;
  for (let power = -24; quantity && power <= 24; power++) {
    const length = `Å^${power}`;
    const number =
      convert(quantity, { plain: `kcal/mol·${length}`, molar: true }) ?? convert(quantity, { plain: length });
    if (number !== undefined && Number.isFinite(number)) return Number(number.toPrecision(15));
  }
  throw new HolonomError(
    `${what} is ${formatValue(value)}, but must be a number in kcal/mol and Å, or a string such as '3 Å', '0.2 eV' or '28 eV Å^6'.`,
  );
}
