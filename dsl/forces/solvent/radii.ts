/**
 * Amber's sets of intrinsic radii: Bondi's (1964, J. Phys. Chem. 68, 441), and three with changes to hydrogens and
 * carboxylates.
 */

import type { Structure } from '../../../engine/core/structure.js';
import { bondedPartners } from '../../../engine/forces/molecular/model.js';
import { forElement } from './models.js';

export const RADIUS_SETS = ['bondi', 'mbondi', 'mbondi2', 'mbondi3'] as const;
export type RadiusSet = (typeof RADIUS_SETS)[number];

const BONDI = { H: 1.2, C: 1.7, N: 1.55, O: 1.5, F: 1.5, Si: 2.1, P: 1.85, S: 1.8, Cl: 1.7, other: 1.5 };

/** A hydrogen's radius, by the element that it is bonded to. */
const HYDROGENS = {
  bondi: { other: 1.2 },
  mbondi: { C: 1.3, N: 1.3, O: 0.8, S: 0.8, other: 1.2 },
  mbondi2: { N: 1.3, other: 1.2 },
  mbondi3: { N: 1.3, other: 1.2 },
};

export function radiiOf(set: RadiusSet, { elements, topology }: Structure): Float64Array {
  const partners = bondedPartners(topology?.bonds ?? [], elements.length);
  const nameOf = (atom: number): string =>
    `${topology?.residueNames[topology.residues[atom]].replace(/^[NC](?=...$)/, '')} ${topology?.atomNames[atom]}`;
  return Float64Array.from(elements, (element, atom) => {
    const [partner] = partners[atom];
    if (set === 'mbondi3') {
      if (/^ARG H[HE]/.test(nameOf(atom))) return 1.17;
      const isTerminal = element === 'O' && partners[partner]?.some((other) => nameOf(other).endsWith(' OXT'));
      if (isTerminal || /^(GLU|GL4|ASP|AS4) O[DE]/.test(nameOf(atom))) return 1.4;
    }
    if (element !== 'H') return forElement(BONDI, element);
    return forElement(HYDROGENS[set], elements[partners[atom].find((other) => elements[other] !== 'H') ?? atom]);
  });
}
