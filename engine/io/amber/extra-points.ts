/** Amber's virtual sites. A topology lists their frames, or leaves them to be worked out from its bonds, as sander does. */

import { bondedPartners, frameFormula, type SiteList, type TermList } from '../../forces/molecular/model.js';
import { DEGREE } from '../../math/constants.js';
import type { Sections } from './sections.js';

interface Site {
  readonly frame: SiteList['frame'];
  /** The site, its parent, and the rest of the frame. */
  readonly atoms: number[];
  readonly parameters: number[];
}

/** By their numbers in VIRTUAL_SITE_FRAMES. */
const LISTED: Readonly<Record<number, SiteList['frame']>> = {
  4: 'onLine',
  5: 'inPlane',
  6: 'inPlaneAtDistance',
  7: 'inPlaneAtAngle',
  8: 'outOfPlane',
  9: 'onLineAtDistance',
  10: 'alongNormal',
};

function listedSites(sections: Sections, masses: readonly number[]): Site[] {
  const flag = 'VIRTUAL_SITE_FRAMES';
  if (!sections.has(flag)) return [];
  const rows = sections.integers(flag, undefined, -1, Math.max(masses.length, 10));
  if (rows.length % 6 !== 0) throw sections.fault(flag, `has ${rows.length} entries, but each site needs six.`);
  const details = sections.numbers('VIRTUAL_SITE_FRAME_DETAILS', rows.length / 2);
  const seen = new Set<number>();
  return Array.from({ length: rows.length / 6 }, (_, n) => {
    const frame = LISTED[rows[6 * n + 5]];
    if (!frame)
      throw sections.fault(flag, `has a frame of type ${rows[6 * n + 5]}, but only 4 to 10 are known.`, 6 * n + 5);
    const { points, parameters } = frameFormula(frame);
    const [site, ...others] = rows.slice(6 * n, 6 * n + points).map((atom) => atom - 1);
    if (masses[site] !== 0 || seen.has(site) || others.some((atom, k) => !masses[atom] || others.indexOf(atom) < k))
      throw sections.fault(
        flag,
        `must give atom ${site} one frame, and it needs no mass and ${points - 1} atoms that have one.`,
        6 * n,
      );
    seen.add(site);
    return { frame, atoms: [site, ...others], parameters: details.slice(3 * n, 3 * n + parameters) };
  });
}

/** Half the angle between two lone pairs on a tetrahedral atom, and on a carbonyl oxygen. */
const [TETRAHEDRAL, TRIGONAL] = [54.735 * DEGREE, 60 * DEGREE];

class Bonds {
  readonly partners: number[][];
  private readonly lengths: number[][];

  constructor({ atoms, parameters }: TermList, atomCount: number) {
    this.partners = bondedPartners(atoms, atomCount);
    this.lengths = this.partners.map(() => []);
    for (const [n, atom] of atoms.entries()) this.lengths[atom].push(parameters[n | 1]);
  }

  length(i: number, j: number): number | undefined {
    return this.lengths[i][this.partners[i].indexOf(j)];
  }
}

/** A water's sites are linear in its atoms, as in OpenMM and GROMACS. They are Amber's wherever the molecule is rigid. */
function waterSites(bonds: Bonds, oxygen: number, [h1, h2]: number[], own: number[]): Site[] {
  const [leg, base] = [bonds.length(oxygen, h1), bonds.length(h1, h2)] as number[];
  const height = Math.sqrt(leg ** 2 - base ** 2 / 4);
  return own.map((site, k) => {
    const [atoms, distance] = [[site, oxygen, h1, h2], bonds.length(oxygen, site) as number];
    if (own.length === 1) return { frame: 'inPlane', atoms, parameters: [1, 1].map(() => distance / (2 * height)) };
    const back = (-distance * Math.cos(TETRAHEDRAL)) / (2 * height);
    const out = ((-1) ** k * distance * Math.sin(TETRAHEDRAL)) / (base * height);
    return { frame: 'outOfPlane', atoms, parameters: [back, back, out] };
  });
}

/** Undefined where sander has no rule. */
function bondedSites(
  bonds: Bonds,
  parent: number,
  masses: readonly number[],
  elements: readonly string[],
): Site[] | undefined {
  const realPartners = (atom: number): number[] => bonds.partners[atom].filter((other) => masses[other] > 0);
  const [own, neighbours] = [bonds.partners[parent].filter((other) => masses[other] === 0), realPartners(parent)];
  if (own.length > 2) return undefined;
  const pairs = (frame: Site['frame'], rest: number[], across: number, out: number): Site[] =>
    own.map((site, k) => {
      const [x, y] = [across, out].map((angle) => (own.length === 1 ? 0 : (-1) ** k * Math.sin(angle)));
      const place = [x, y, own.length === 1 ? 1 : Math.cos(across + out)];
      return {
        frame,
        atoms: [site, parent, ...rest],
        parameters: place.map((part) => part * (bonds.length(parent, site) as number)),
      };
    });
  if (neighbours.length === 2) {
    const isWater = neighbours.every((atom) => elements[atom] === 'H');
    if (!isWater) return pairs('lonePair', neighbours, 0, elements[parent] === 'S' ? Math.PI / 2 : TETRAHEDRAL);
    return bonds.length(neighbours[0], neighbours[1])
      ? waterSites(
          bonds,
          parent,
          neighbours.sort((a, b) => a - b),
          own,
        )
      : undefined;
  }
  const beyond = neighbours.length === 1 ? realPartners(neighbours[0]).filter((atom) => atom !== parent) : [];
  return beyond.length === 2 ? pairs('carbonylLonePair', [neighbours[0], ...beyond], TRIGONAL, 0) : undefined;
}

export interface ExtraPoints {
  readonly lists: SiteList[];
  readonly ofWater: ReadonlySet<number>;
  /** An atom and the sites that it is the parent of. */
  familyOf(atom: number): number[];
}

export function readExtraPoints(
  sections: Sections,
  masses: readonly number[],
  elements: readonly string[],
  terms: TermList,
): ExtraPoints {
  const sites = listedSites(sections, masses);
  const placed = new Set(sites.map(({ atoms }) => atoms[0]));
  const ofWater = new Set<number>();
  let bonds: Bonds | undefined;
  for (const [site, mass] of masses.entries()) {
    if (mass > 0 || placed.has(site)) continue;
    bonds ??= new Bonds(terms, masses.length);
    const [parent, another] = bonds.partners[site];
    const found =
      masses[parent] > 0 && another === undefined ? bondedSites(bonds, parent, masses, elements) : undefined;
    if (!found) {
      throw sections.fault(
        'MASS',
        `makes atom ${site} a virtual site, but its bonds give it no frame. One or two sites may be bonded to a water with an H–H bond, ` +
          'an atom with two bonds or a carbonyl oxygen. Others need VIRTUAL_SITE_FRAMES.',
        site,
      );
    }
    for (const each of found.filter(({ atoms }) => !placed.has(atoms[0]))) {
      sites.push(each);
      placed.add(each.atoms[0]);
      if (each.frame === 'inPlane' || each.frame === 'outOfPlane') ofWater.add(each.atoms[0]);
    }
  }
  const children = new Map<number, number[]>();
  for (const { atoms } of sites) children.set(atoms[1], [...(children.get(atoms[1]) ?? []), atoms[0]]);
  const lists = [...new Set(sites.map(({ frame }) => frame))].map((frame) => {
    const alike = sites.filter((site) => site.frame === frame);
    return {
      frame,
      atoms: Int32Array.from(alike.flatMap(({ atoms }) => atoms)),
      parameters: Float64Array.from(alike.flatMap(({ parameters }) => parameters)),
    };
  });
  return { lists, ofWater, familyOf: (atom) => [atom, ...(children.get(atom) ?? [])] };
}
