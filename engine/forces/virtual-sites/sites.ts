/** Virtual sites on the CPU, in double precision. */

import type { SharedAtoms } from '../../core/force-provider.js';
import { compileLoop, type Loop, type Terms } from '../../formulas/javascript.js';
import { variableName } from '../../formulas/print.js';
import { DisjointSets } from '../../math/disjoint-sets.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { Team } from '../../runtime/cpu/team.js';

const AXES = [0, 1, 2];

/** The first member of a tuple is in image 0, so the site goes to its parent's point plus the offset. */
function placing(frames: Terms): Loop {
  const { size, formula } = frames;
  const lines = AXES.map(
    (k) => `positions[3 * atoms[${size} * t] + ${k}] = p${3 + k} + ${variableName(formula.gradient[k])};`,
  );
  return compileLoop(frames, { outputs: [], each: lines.join('\n') });
}

/**
 * The virial so far has strained the offset d with everything else. In truth the site follows its frame, so d ⊗ f
 * gives way to Σ (rₖ − r_parent) ⊗ fₖ.
 */
function spreading(frames: Terms): Loop {
  const { size, formula } = frames;
  const slope = (member: number, k: number): string => variableName(formula.gradient[3 * member + k]);
  const force = (member: number, k: number): string => `forces[3 * atoms[${size} * t + ${member}] + ${k}]`;
  const arms = Array.from({ length: size - 2 }, (_, n) => n + 2);
  const lines = AXES.flatMap((k) => [
    `${force(0, k)} = 0;`,
    `${force(1, k)} += p${k} + ${slope(1, k)};`,
    ...arms.map((member) => `${force(member, k)} += ${slope(member, k)};`),
    ...AXES.map((row) => {
      const moments = arms.map((member) => `(p${3 * member + row} - p${3 + row}) * ${slope(member, k)}`);
      return `virial[${3 * row + k}] += ${moments.join(' + ')} - ${slope(0, row)} * p${k};`;
    }),
  ]);
  return compileLoop(frames, { outputs: ['forces', 'virial'], firstPoint: 'forces', each: lines.join('\n') });
}

/** One member's share. Frames with an atom in common go to one member, so no two add to one force. */
function shareOf(lists: readonly Terms[], atomCount: number, { rank, size: members }: Team): readonly Terms[] {
  if (members === 1) return lists;
  const groups = new DisjointSets(atomCount);
  for (const { size, atoms } of lists)
    for (const [n, atom] of atoms.entries()) groups.join(atoms[n - (n % size)], atom, [0, 0, 0]);
  return lists.map((list) => {
    const { size, atoms, images, parameters, formula } = list;
    const own =
      (width: number) =>
      (_: number, n: number): boolean =>
        Math.floor((groups.rootOf(atoms[size * Math.floor(n / width)]) * members) / atomCount) === rank;
    const kept = atoms.filter(own(size));
    const rest = { images: images?.filter(own(3 * size)), parameters: parameters.filter(own(formula.parameters)) };
    return { ...list, ...rest, atoms: kept, count: kept.length / size };
  });
}

export class VirtualSites {
  private readonly lists: { count: number; place: Loop; spread: Loop }[];

  constructor(
    lists: readonly Terms[],
    private readonly atoms: SharedAtoms,
    private readonly team: Team,
  ) {
    this.lists = shareOf(lists, atoms.positions.length / 3, team).map((frames) => ({
      count: frames.count,
      place: placing(frames),
      spread: spreading(frames),
    }));
  }

  /** Returns when all members have placed theirs. */
  place(cell: Matrix3): void {
    const { lists, atoms } = this;
    for (let n = 0; n < lists.length; n++) lists[n].place(0, lists[n].count, atoms.positions, cell);
    this.team.barrier();
  }

  /** Waits for all members' forces, and moves those on this member's sites to their frames. */
  spread(cell: Matrix3, virial: Float64Array): void {
    const { lists, atoms } = this;
    this.team.barrier();
    for (let n = 0; n < lists.length; n++)
      lists[n].spread(0, lists[n].count, atoms.positions, cell, atoms.forces, virial);
  }
}
