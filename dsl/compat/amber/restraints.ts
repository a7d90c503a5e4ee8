/** Translates a deck's &wt and &rst groups to code. */

import { bond } from '../../coordinates/coordinate.js';
import { measure } from '../../coordinates/resolve.js';
import { formatArgument } from '../../core/messages.js';
import { MAX_RESTRAINED_ATOMS } from '../../forces/restraint/terms.js';
import { structureOf } from '../../structure/contents.js';
import { System } from '../../system/system.js';
import type { Deck } from './deck.js';
import type { NmrRestraint, SHAPE } from './groups.js';
import type { ParsedNamelist } from './keyword.js';
import { type LinearChange, type PiecewiseLinear, piecewiseLinearOf, scheduleCode } from './schedules.js';

/** The changes that the &wt groups of each type ask for. DUMPFREQ only sets the interval of Amber's own output. */
export function changesOf({ weights }: Deck): Record<'TEMP0' | 'REST' | 'DUMPFREQ', LinearChange[]> {
  const changes: ReturnType<typeof changesOf> = { TEMP0: [], REST: [], DUMPFREQ: [] };
  for (const { values, fault } of weights) {
    const { istep1: first, istep2: last, value1: from, value2: to } = values;
    const type = values.type?.trim().toUpperCase() ?? '';
    if (!Object.hasOwn(changes, type))
      throw fault('type', `&wt of type '${type}' is not supported. Use TEMP0, REST or END.`);
    if (last > 0 && last < first) throw fault('istep2', `istep2 is ${last}, which is before istep1, ${first}.`);
    changes[type as keyof typeof changes].push({ first, last, from, to });
  }
  return changes;
}

/** The sites of a restraint: atoms, or groups of atoms, counted from 0. */
function sitesOf({ values, fault }: ParsedNamelist<NmrRestraint>, atomCount: number): (number | number[])[] {
  const upToZero = (list: readonly number[]): readonly number[] =>
    list.includes(0) ? list.slice(0, list.indexOf(0)) : list;
  const members = upToZero(values.iat);
  if (members.length < 2 || members.length > 4)
    throw fault('iat', `iat must name two, three or four atoms, not ${members.length}.`);
  const sites = members.map((member, k) => {
    const name = member > 0 ? 'iat' : (`igr${k + 1}` as 'igr1');
    const atoms = member > 0 ? [member] : upToZero(values[name]);
    if (atoms.length === 0) throw fault('iat', `entry ${k + 1} of iat is negative, so ${name} must list its atoms.`);
    const outOfRange = atoms.find((atom) => atom < 1 || atom > atomCount);
    if (outOfRange !== undefined)
      throw fault(name, `${name} names atom ${outOfRange}, but the atoms are numbered from 1 to ${atomCount}.`);
    return member > 0 ? member - 1 : atoms.map((atom) => atom - 1);
  });
  if (sites.flat().length <= MAX_RESTRAINED_ATOMS) return sites;
  throw fault(
    'iat',
    `its groups have ${sites.flat().length} atoms, and the limit is ${MAX_RESTRAINED_ATOMS}. List fewer.`,
  );
}

export function coordinateCode(restraint: ParsedNamelist<NmrRestraint>, atomCount: number): string {
  const sites = sitesOf(restraint, atomCount);
  return `${['bond', 'angle', 'dihedral'][sites.length - 2]}(${sites.map(formatArgument).join(', ')})`;
}

/** Amber restrains the atoms where the file has them, and holonom their nearest images. Throws unless the two agree. */
export function checkImages(restraint: ParsedNamelist<NmrRestraint>, system: System): void {
  const sites = sitesOf(restraint, system.atomCount);
  const open = new System({ ...structureOf(system), cell: undefined });
  for (let k = 1; k < sites.length; k++) {
    const [nearest, plain] = [system, open].map((each) => measure(each, bond(sites[k - 1], sites[k])));
    if (Math.abs(nearest - plain) < 1e-6) continue;
    throw restraint.fault(
      'iat',
      `entries ${k} and ${k + 1} of iat are ${plain.toFixed(2)} Å apart in the file, but their nearest images ${nearest.toFixed(2)} Å. ` +
        'Amber would restrain the first and holonom the second. Image the coordinates, or use a larger box.',
    );
  }
}

/** The `restrain(…)` call for an &rst. Amber's energy is k·Δx² and holonom's ½·k·Δx², so k is doubled. */
export function restraintCode(
  restraint: ParsedNamelist<NmrRestraint>,
  weight: PiecewiseLinear,
  atomCount: number,
  steps: number,
): string {
  const { values, fault } = restraint;
  const { nstep1: first, nstep2: last, ifvari } = values;
  if ((last > 0 && last < first) || (ifvari > 0 && last === first))
    throw fault('nstep2', `nstep2 is ${last}, but must be after nstep1, ${first}.`);
  for (const names of [
    ['r1', 'r2', 'r3', 'r4'] as const,
    ...(ifvari > 0 ? [['r1a', 'r2a', 'r3a', 'r4a'] as const] : []),
  ]) {
    const bounds = names.map((name) => values[name]);
    if (bounds.some((bound, k) => bound < bounds[k - 1]))
      throw fault(names[0], `${names.join(', ')} must be in rising order, but are ${bounds.join(', ')}.`);
  }
  const scheduleOf = (name: (typeof SHAPE)[number]): PiecewiseLinear => {
    const [from, to] = [values[name], values[ifvari > 0 ? (`${name}a` as const) : name]];
    return piecewiseLinearOf(
      [
        { first: last, last: 0, from: to, to },
        { first, last, from, to },
      ],
      from,
    );
  };
  const active = piecewiseLinearOf([{ first, last, from: 1, to: 1 }], 0);
  const k = (['rk2', 'rk3'] as const).map((name) => scheduleCode([scheduleOf(name), active, weight], 2, steps));
  if (k.includes(undefined))
    throw fault(
      'ifvari',
      "a force constant changes at the same steps as the &wt of type 'REST'. Let only one of them change.",
    );
  const bounds = (['r1', 'r2', 'r3', 'r4'] as const).map((name) => scheduleCode([scheduleOf(name)], 1, steps));
  return `restrain(${coordinateCode(restraint, atomCount)}, { bounds: [${bounds.join(', ')}], k: ${k[0] === k[1] ? k[0] : `[${k.join(', ')}]`} })`;
}
