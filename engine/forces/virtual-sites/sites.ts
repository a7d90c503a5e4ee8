/** Virtual sites on the CPU, in double precision. */

import type { SharedAtoms } from '../../core/force-provider.js';
import { compileLoop, type Loop, type Terms } from '../../formulas/javascript.js';
import { variableName } from '../../formulas/print.js';
import { DisjointSets } from '../../math/disjoint-sets.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { Team } from '../../runtime/cpu/team.js';

const AXES = [0, 1, 2];

/**
 * The loop that constructs the sites. A tuple's first atom, the site, is in image 0, so it goes to its parent's point
 * plus the offset.
 */
function compileConstruction(frames: Terms): Loop {
  const { size, formula } = frames;
  const lines = AXES.map(
    (k) => `positions[3 * atoms[${size} * t] + ${k}] = p${3 + k} + ${variableName(formula.gradient[k])};`,
  );
  return compileLoop(frames, { outputs: [], each: lines.join('\n') });
}

/**
 * The loop that spreads each site's force to its constructing atoms. The other forces' virial treats the offset d as if
 * it scaled with the cell, but the site follows its frame, so d ⊗ f is replaced by Σ (rₖ − r_parent) ⊗ fₖ.
 */
function compileSpreading(frames: Terms): Loop {
  const { size, formula } = frames;
  const slope = (point: number, k: number): string => variableName(formula.gradient[3 * point + k]);
  const force = (point: number, k: number): string => `forces[3 * atoms[${size} * t + ${point}] + ${k}]`;
  const otherPoints = Array.from({ length: size - 2 }, (_, n) => n + 2);
  const lines = AXES.flatMap((k) => [
    `${force(0, k)} = 0;`,
    `${force(1, k)} += p${k} + ${slope(1, k)};`,
    ...otherPoints.map((point) => `${force(point, k)} += ${slope(point, k)};`),
    ...AXES.map((row) => {
      const moments = otherPoints.map((point) => `(p${3 * point + row} - p${3 + row}) * ${slope(point, k)}`);
      return `virial[${3 * row + k}] += ${moments.join(' + ')} - ${slope(0, row)} * p${k};`;
    }),
  ]);
  return compileLoop(frames, { outputs: ['forces', 'virial'], firstPoint: 'forces', each: lines.join('\n') });
}

/**
 * One thread's share of the sites. Frames with an atom in common go to the same thread, so that no two threads add to
 * one force.
 */
function threadShare(lists: readonly Terms[], atomCount: number, { rank, size: threads }: Team): readonly Terms[] {
  if (threads === 1) return lists;
  const groups = new DisjointSets(atomCount);
  for (const { size, atoms } of lists)
    for (const [n, atom] of atoms.entries()) groups.join(atoms[n - (n % size)], atom, [0, 0, 0]);
  return lists.map((list) => {
    const { size, atoms, images, parameters, formula } = list;
    const isLocal =
      (width: number) =>
      (_: number, n: number): boolean =>
        Math.floor((groups.rootOf(atoms[size * Math.floor(n / width)]) * threads) / atomCount) === rank;
    const localAtoms = atoms.filter(isLocal(size));
    const rest = {
      images: images?.filter(isLocal(3 * size)),
      parameters: parameters.filter(isLocal(formula.parameters)),
    };
    return { ...list, ...rest, atoms: localAtoms, count: localAtoms.length / size };
  });
}

export class VirtualSites {
  private readonly lists: { count: number; place: Loop; spread: Loop }[];

  constructor(
    lists: readonly Terms[],
    private readonly atoms: SharedAtoms,
    private readonly team: Team,
  ) {
    this.lists = threadShare(lists, atoms.positions.length / 3, team).map((frames) => ({
      count: frames.count,
      place: compileConstruction(frames),
      spread: compileSpreading(frames),
    }));
  }

  /** Constructs this thread's sites, and returns when all threads have constructed theirs. */
  place(cell: Matrix3): void {
    const { lists, atoms } = this;
    for (let n = 0; n < lists.length; n++) lists[n].place(0, lists[n].count, atoms.positions, cell);
    this.team.barrier();
  }

  /** Waits for all threads' forces, and spreads those on this thread's sites to their constructing atoms. */
  spread(cell: Matrix3, virial: Float64Array): void {
    const { lists, atoms } = this;
    this.team.barrier();
    for (let n = 0; n < lists.length; n++)
      lists[n].spread(0, lists[n].count, atoms.positions, cell, atoms.forces, virial);
  }
}
