/**
 * A molecular force field as the topology readers produce it. Checkpoints store it, so its field names are part of the
 * file format.
 */
import type { Formula } from '../../formulas/formula.js';
import type * as potentials from '../bonded/potentials.js';
import type { LennardJones } from '../lennard-jones-coulomb/lennard-jones.js';
import * as frames from '../virtual-sites/frames.js';

/** A molecular force field, assigned to atoms. It does not depend on positions, cell or cutoff. */
export interface MolecularModel {
  /** The first list named `bond` has the bonds between atoms. */
  readonly bonded: readonly TermList[];
  /** Excluded pairs, each once. The 1-4 pairs are among them; their scaled interactions are in `bonded`. */
  readonly exclusions: Int32Array;
  readonly lennardJones: Pick<LennardJones, 'typeCount' | 'types' | 'c12' | 'c6'>;
  readonly charges: Float64Array;
  /** Amber's 10-12 and 12-6-4 terms, U = a/r¹² − b/r¹⁰ − c/r⁴, with a, b and c for each pair of Lennard-Jones types. */
  readonly morePowers?: Float64Array;
  readonly sites?: readonly SiteList[];
  /** Each atom's radius and screening factor for implicit solvent, if the topology has them. */
  readonly radii?: Float64Array;
  readonly screens?: Float64Array;
}

/** Virtual sites of one kind: for each, the site, its parent atom and the rest of its frame. */
export interface SiteList {
  readonly frame: keyof typeof frames;
  readonly atoms: Int32Array;
  readonly parameters: Float64Array;
}

/** Terms of one kind: for each, as many atoms and parameters as the potential takes. */
export interface TermList {
  /** The energy term that they add to. */
  readonly name: string;
  readonly potential: keyof typeof potentials;
  readonly atoms: Int32Array;
  readonly parameters: Float64Array;
  readonly table?: Float64Array;
}

// biome-ignore lint/performance/noDynamicNamespaceImportAccess: naming the frame keeps a force plain data
export const frameFormula = (frame: SiteList['frame']): Formula => frames[frame];

/** The connectivity, as pairs of atoms: the bonds, and each virtual site with its parent. */
export function connectivityOf({ bonded, sites = [] }: MolecularModel): Int32Array {
  const bonds = bonded.find(({ name }) => name === 'bond')?.atoms ?? new Int32Array(0);
  const parents = sites.flatMap(({ frame, atoms }) => [...atoms.filter((_, n) => n % frameFormula(frame).points < 2)]);
  return parents.length > 0 ? Int32Array.from([...bonds, ...parents]) : bonds;
}

/** Builds a `TermList` one term at a time. */
export class TermCollector {
  private readonly atoms: number[] = [];
  private readonly parameters: number[] = [];

  constructor(
    private readonly name: string,
    private readonly potential: TermList['potential'],
  ) {}

  add(atoms: readonly number[], parameters: readonly number[]): void {
    for (const atom of atoms) this.atoms.push(atom);
    for (const parameter of parameters) this.parameters.push(parameter);
  }

  list(): TermList {
    const { name, potential } = this;
    return { name, potential, atoms: Int32Array.from(this.atoms), parameters: Float64Array.from(this.parameters) };
  }
}

/** Sorts pairs and removes duplicates. Each pair has its lower atom first. */
export function distinctPairs(pairs: ArrayLike<number>, atomCount: number): Int32Array {
  const keys = new Float64Array(pairs.length / 2);
  for (let n = 0; n < pairs.length; n += 2) {
    keys[n / 2] = Math.min(pairs[n], pairs[n + 1]) * atomCount + Math.max(pairs[n], pairs[n + 1]);
  }
  keys.sort();
  const distinct = new Int32Array(pairs.length);
  let length = 0;
  for (let n = 0; n < keys.length; n++) {
    if (n > 0 && keys[n] === keys[n - 1]) continue;
    distinct[length++] = Math.floor(keys[n] / atomCount);
    distinct[length++] = keys[n] % atomCount;
  }
  return distinct.slice(0, length);
}

/** The atoms that each atom is bonded to. */
export function bondedPartners(bonds: ArrayLike<number>, atomCount: number): number[][] {
  const partners = Array.from({ length: atomCount }, (): number[] => []);
  for (let n = 0; n < bonds.length; n++) partners[bonds[n]].push(bonds[n ^ 1]);
  return partners;
}
