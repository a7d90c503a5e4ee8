/** Sites, the points that collective variables read, and their periodic images. */

import { type Configuration, nearestImageIn } from '../core/tuples.js';
import { transform, type Vector3 } from '../math/matrix3.js';
import type { Site } from './collective-variable.js';
import { imagesOfWhole } from './whole.js';

const NO_SHIFT: Vector3 = [0, 0, 0];

export function atomSite(atom: number, image: Vector3 = NO_SHIFT): Site {
  return [{ atom, weight: 1, image }];
}

/** The same site, moved by a lattice vector. */
export function shiftSite(site: Site, by: Vector3): Site {
  return site.map(({ image, ...siteAtom }) => ({
    ...siteAtom,
    image: [image[0] + by[0], image[1] + by[1], image[2] + by[2]],
  }));
}

export function positionOf(site: Site, { positions, cell }: Configuration): Vector3 {
  const sum: Vector3 = [0, 0, 0];
  for (const { atom, weight, image } of site) {
    const shift = cell ? transform(image, cell) : NO_SHIFT;
    for (let k = 0; k < 3; k++) sum[k] += weight * (positions[3 * atom + k] + shift[k]);
  }
  return sum;
}

/** Moves each site to its periodic image nearest to the site before it. */
export function withNearestImages(sites: readonly Site[], configuration: Configuration): Site[] {
  if (!configuration.cell) return [...sites];
  const nearestImage = nearestImageIn(configuration.cell);
  const chain = sites.slice(0, 1);
  for (const site of sites.slice(1)) {
    const [from, to] = [chain[chain.length - 1], site].map((end) => positionOf(end, configuration));
    chain.push(shiftSite(site, nearestImage([to[0] - from[0], to[1] - from[1], to[2] - from[2]])));
  }
  return chain;
}

/** The centre of mass of some atoms, made whole across the boundary. */
export function centreOfMass(group: readonly number[], masses: Float64Array, configuration: Configuration): Site {
  const atoms = group.filter((atom) => masses[atom] > 0);
  // A group of virtual sites alone takes equal weights.
  if (atoms.length === 0)
    return centreOfMass(
      group,
      masses.map(() => 1),
      configuration,
    );
  const total = atoms.reduce((sum, atom) => sum + masses[atom], 0);
  const images = imagesOfWhole(atoms, configuration);
  return atoms.map((atom, k) => ({ atom, weight: masses[atom] / total, image: images[k] }));
}
