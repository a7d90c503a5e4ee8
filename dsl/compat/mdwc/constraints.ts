/** Converts mdwc's constraints to holonom's declarations, and holonom's messages to mdwc's conventions. */

import { HolonomError } from '../../../engine/errors.js';
import type { MdwcConstraint } from '../../../engine/io/mdwc/constraints.js';
import { BOHR, DEGREE } from '../../../engine/math/constants.js';
import { AXES, type Fix, fix } from '../../constraints/declarations.js';
import {
  angle,
  bond,
  CELL_ANGLE_NAMES,
  CELL_LENGTH_NAMES,
  type Coordinate,
  cell,
} from '../../coordinates/coordinate.js';

const degreesOf = (cosine: number): number => Math.acos(cosine) / DEGREE;

/** The declaration of a constraint, with its target. Its name counts atoms from 1, as mdwc does. */
export function declarationOf({ kind, members, target, flags }: MdwcConstraint): Coordinate | Fix {
  const [i, j, k] = members.map((member) => member - 1);
  const [value] = target;
  const numbers = members.join(' ');
  switch (kind) {
    case 'bond':
      return bond(i, j)
        .at(value * BOHR)
        .named(`bond ${numbers}`);
    case 'angle':
      return angle(j, i, k).at(degreesOf(value)).named(`angle ${numbers}`);
    case 'cellLength':
      return cell
        .length(CELL_LENGTH_NAMES[i])
        .at(value * BOHR)
        .named(`cell length ${numbers}`);
    case 'cellAngle':
      // An angle of the cell has the index of the vector that it leaves out.
      return cell
        .angle(CELL_ANGLE_NAMES[3 - i - j])
        .at(degreesOf(value))
        .named(`cell angle ${numbers}`);
    case 'volume':
      return cell
        .volume()
        .at(value * BOHR ** 3)
        .named('cell volume');
    case 'fix': {
      const axes = AXES.filter((_, axis) => flags[axis]);
      return fix(i)
        .along(...axes)
        .at(target.map((x) => x * BOHR))
        .named(`fix ${numbers} (${axes.join('')})`);
    }
  }
}

const NUMBER = String.raw`(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)`;

/** Rounds a converted number to about as many digits as the text that it came from, and at least four. */
function toDigitsOf(text: string, value: number): number {
  const digits = text.replace(/e.*|\D/g, '').replace(/^0+/, '').length;
  return Number(value.toPrecision(Math.min(12, Math.max(4, digits - 1))));
}

/** Rewords a message for a user of mdwc, who counts from 1, measures in bohr and cosines, and has no script to edit. */
export function rewordForMdwc(message: string): string {
  return message
    .replace(/\batoms? \d+((, | and )\d+)*/g, (atoms) => atoms.replace(/\d+/g, (index) => String(Number(index) + 1)))
    .replace(
      new RegExp(`${NUMBER} Å(³?)`, 'g'),
      (_, x, cubed) => `${toDigitsOf(x, x / BOHR ** (cubed ? 3 : 1))} bohr${cubed}`,
    )
    .replace(new RegExp(`${NUMBER}°`, 'g'), (text, x) => `${text} (cosine ${Number(Math.cos(x * DEGREE).toFixed(4))})`)
    .replace(/ Use rigid\(atoms\).*/, ' Choose targets that leave some slack.')
    .replace(/ If the target is possible but far away.*/, ' If the target is possible, start nearer to it.')
    .replace(/, write \.at\((\d+)\)/, (_, degrees) => `, give the cosine ${degrees === '0' ? 1 : -1}`)
    .replace(/ (first )?with minimize/, ' first');
}

/** Runs `work`, and rewords its error for a user of mdwc. `where` names the file or the call. */
export function withMdwcErrors<T>(where: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof HolonomError)) throw error;
    throw new HolonomError(`${where}: ${rewordForMdwc(error.message)}`, { cause: error });
  }
}
