/** Amber's extra points, which are virtual sites. A topology lists their frames, or leaves them to be worked out from its bonds, as sander does. */

import { bondedPartners, frameFormula, type SiteList, type TermList } from '../../forces/molecular/model.js';
import { DEGREE } from '../../math/constants.js';
import type { PrmtopSections } from './sections.js';

interface ExtraPoint {
  readonly frame: SiteList['frame'];
  /** The site, its parent, and the rest of the frame. */
  readonly atoms: number[];
  readonly parameters: number[];
}

/** The kinds of frame, by their codes in VIRTUAL_SITE_FRAMES. */
const FRAME_CODES: Readonly<Record<number, SiteList['frame']>> = {
  4: 'onLine',
  5: 'inPlane',
  6: 'inPlaneAtDistance',
  7: 'inPlaneAtAngle',
  8: 'outOfPlane',
  9: 'onLineAtDistance',
  10: 'alongNormal',
};

function readListedSites(sections: PrmtopSections, masses: readonly number[]): ExtraPoint[] {
  const flag = 'VIRTUAL_SITE_FRAMES';
  if (!sections.has(flag)) return [];
  const entries = sections.integers(flag, undefined, -1, Math.max(masses.length, 10));
  if (entries.length % 6 !== 0) throw sections.errorAt(flag, `has ${entries.length} entries, but each site needs six.`);
  const details = sections.numbers('VIRTUAL_SITE_FRAME_DETAILS', entries.length / 2);
  const seen = new Set<number>();
  return Array.from({ length: entries.length / 6 }, (_, n) => {
    const frame = FRAME_CODES[entries[6 * n + 5]];
    if (!frame)
      throw sections.errorAt(flag, `has a frame of type ${entries[6 * n + 5]}, but only 4 to 10 are known.`, 6 * n + 5);
    const { points, parameters } = frameFormula(frame);
    const [site, ...others] = entries.slice(6 * n, 6 * n + points).map((atom) => atom - 1);
    if (masses[site] !== 0 || seen.has(site) || others.some((atom, k) => !masses[atom] || others.indexOf(atom) < k))
      throw sections.errorAt(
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

class BondGraph {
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

/** Places a water's sites from its atoms' positions as OpenMM and GROMACS do, which equals Amber's for rigid water. */
function waterSites(bonds: BondGraph, oxygen: number, [h1, h2]: number[], ownSites: number[]): ExtraPoint[] {
  const [leg, base] = [bonds.length(oxygen, h1), bonds.length(h1, h2)] as number[];
  const height = Math.sqrt(leg ** 2 - base ** 2 / 4);
  return ownSites.map((site, k) => {
    const [atoms, distance] = [[site, oxygen, h1, h2], bonds.length(oxygen, site) as number];
    if (ownSites.length === 1)
      return { frame: 'inPlane', atoms, parameters: [1, 1].map(() => distance / (2 * height)) };
    const back = (-distance * Math.cos(TETRAHEDRAL)) / (2 * height);
    const out = ((-1) ** k * distance * Math.sin(TETRAHEDRAL)) / (base * height);
    return { frame: 'outOfPlane', atoms, parameters: [back, back, out] };
  });
}

/** The sites that are bonded to `parent`, with the frames that sander would give them. Undefined where it has no rule. */
function sitesFromBonds(
  bonds: BondGraph,
  parent: number,
  masses: readonly number[],
  elements: readonly string[],
): ExtraPoint[] | undefined {
  const realPartners = (atom: number): number[] => bonds.partners[atom].filter((other) => masses[other] > 0);
  const [ownSites, neighbours] = [bonds.partners[parent].filter((other) => masses[other] === 0), realPartners(parent)];
  if (ownSites.length > 2) return undefined;
  const lonePairs = (frame: ExtraPoint['frame'], rest: number[], across: number, out: number): ExtraPoint[] =>
    ownSites.map((site, k) => {
      const [x, y] = [across, out].map((angle) => (ownSites.length === 1 ? 0 : (-1) ** k * Math.sin(angle)));
      const direction = [x, y, ownSites.length === 1 ? 1 : Math.cos(across + out)];
      return {
        frame,
        atoms: [site, parent, ...rest],
        parameters: direction.map((component) => component * (bonds.length(parent, site) as number)),
      };
    });
  if (neighbours.length === 2) {
    const isWater = neighbours.every((atom) => elements[atom] === 'H');
    if (!isWater) return lonePairs('lonePair', neighbours, 0, elements[parent] === 'S' ? Math.PI / 2 : TETRAHEDRAL);
    return bonds.length(neighbours[0], neighbours[1])
      ? waterSites(
          bonds,
          parent,
          neighbours.sort((a, b) => a - b),
          ownSites,
        )
      : undefined;
  }
  const beyond = neighbours.length === 1 ? realPartners(neighbours[0]).filter((atom) => atom !== parent) : [];
  return beyond.length === 2 ? lonePairs('carbonylLonePair', [neighbours[0], ...beyond], TRIGONAL, 0) : undefined;
}

export interface ExtraPoints {
  readonly lists: SiteList[];
  /** The sites of water molecules. */
  readonly ofWater: ReadonlySet<number>;
  /** An atom and the sites that it is the parent of. */
  withSitesOf(atom: number): number[];
}

export function readExtraPoints(
  sections: PrmtopSections,
  masses: readonly number[],
  elements: readonly string[],
  terms: TermList,
): ExtraPoints {
  const sites = readListedSites(sections, masses);
  const placed = new Set(sites.map(({ atoms }) => atoms[0]));
  const ofWater = new Set<number>();
  let bonds: BondGraph | undefined;
  for (const [site, mass] of masses.entries()) {
    if (mass > 0 || placed.has(site)) continue;
    bonds ??= new BondGraph(terms, masses.length);
    const [parent, another] = bonds.partners[site];
    const found =
      masses[parent] > 0 && another === undefined ? sitesFromBonds(bonds, parent, masses, elements) : undefined;
    if (!found) {
      throw sections.errorAt(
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
  return { lists, ofWater, withSitesOf: (atom) => [atom, ...(children.get(atom) ?? [])] };
}
