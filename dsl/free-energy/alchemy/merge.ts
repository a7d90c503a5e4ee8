/** Merges the two end states of an alchemical change into one set of atoms, in which shared atoms appear once. */

import { matchAtoms } from '../../../engine/builders/match-atoms.js';
import type { Structure, Topology } from '../../../engine/core/structure.js';
import { gatherRows } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import {
  distinctPairs,
  frameFormula,
  type MolecularModel,
  type SiteList,
  TermCollector,
} from '../../../engine/forces/molecular/model.js';
import { formatValue } from '../../core/messages.js';
import type { Contents } from '../../structure/contents.js';
import { modelOf } from '../../structure/contents.js';

/** For each atom of b, its partner in a or −1, from the user's list of pairs. */
function partnersFromPairs(call: string, pairs: unknown, counts: readonly number[]): number[] {
  const partners = new Array<number>(counts[1]).fill(-1);
  const taken = new Set<number>();
  for (const pair of Array.isArray(pairs) ? pairs : [pairs]) {
    const isPair =
      Array.isArray(pair) &&
      pair.length === 2 &&
      pair.every((atom, k) => Number.isInteger(atom) && atom >= 0 && atom < counts[k]);
    if (!isPair)
      throw new HolonomError(
        `${call}: shared must list pairs [i, j], with i below ${counts[0]} and j below ${counts[1]}, but has ${formatValue(pair)}.`,
      );
    if (taken.has(pair[0]) || partners[pair[1]] >= 0)
      throw new HolonomError(
        `${call}: shared names an atom of ${formatValue(pair)} twice. Each atom has one partner at most.`,
      );
    taken.add(pair[0]);
    partners[pair[1]] = pair[0];
  }
  return partners;
}

/**
 * The merged topology. An atom that only b has joins the residue of the shared atoms of its own residue, if there are
 * any.
 */
function mergeTopologies(a: Topology, b: Topology, mergedIndices: Int32Array, onlyInB: readonly number[]): Topology {
  const residueOf = new Map<number, number>();
  for (const [j, index] of mergedIndices.entries())
    if (index < a.atomNames.length) residueOf.set(b.residues[j], a.residues[index]);
  const residueNames = [...a.residueNames];
  for (const j of onlyInB)
    if (!residueOf.has(b.residues[j]))
      residueOf.set(b.residues[j], residueNames.push(b.residueNames[b.residues[j]]) - 1);
  return {
    atomNames: [...a.atomNames, ...onlyInB.map((j) => b.atomNames[j])],
    residues: Int32Array.from([...a.residues, ...onlyInB.map((j) => residueOf.get(b.residues[j]) as number)]),
    residueNames,
    bonds: distinctPairs([...a.bonds, ...b.bonds.map((j) => mergedIndices[j])], a.atomNames.length + onlyInB.length),
  };
}

/**
 * The merged bonds, angles and virtual sites, each once, for constraint sets to read. A rest value on which the two
 * ends disagree is NaN, so that no constraint uses it.
 */
function mergeModels(
  call: string,
  ends: readonly [MolecularModel | undefined, ArrayLike<number> | undefined][],
  atomCount: number,
): MolecularModel | undefined {
  if (ends.every(([model]) => !model)) return undefined;
  const bonded = (
    [
      ['bond', 'harmonicBond', 2],
      ['angle', 'harmonicAngle', 3],
    ] as const
  ).map(([name, potential, size]) => {
    const terms = new Map<string, [number[], number[]]>();
    for (const [model, mergedIndices] of ends) {
      const list = model?.bonded.find((each) => each.name === name);
      for (let t = 0; list && size * t < list.atoms.length; t++) {
        const atoms = Array.from(
          list.atoms.subarray(size * t, size * (t + 1)),
          (atom) => mergedIndices?.[atom] ?? atom,
        );
        const key = (atoms[0] < atoms[size - 1] ? atoms : atoms.toReversed()).join();
        const [stiffness, rest] = list.parameters.subarray(2 * t);
        terms.set(key, [
          atoms,
          [stiffness, Math.abs((terms.get(key)?.[1][1] ?? rest) - rest) < 1e-6 ? rest : Number.NaN],
        ]);
      }
    }
    const collector = new TermCollector(name, potential);
    for (const [atoms, parameters] of terms.values()) collector.add(atoms, parameters);
    return collector.list();
  });
  const frames = new Map<number, string>();
  const sites = ends.flatMap(([model, mergedIndices]) =>
    (model?.sites ?? []).flatMap((list): SiteList[] => {
      const { points, parameters: width } = frameFormula(list.frame);
      const atoms = list.atoms.map((atom) => mergedIndices?.[atom] ?? atom);
      const fresh = Array.from({ length: atoms.length / points }, (_, t) => t).filter((t) => {
        const [site, frame] = [
          atoms[points * t],
          `${list.frame} ${gatherRows(atoms, [t], points)} ${gatherRows(list.parameters, [t], width)}`,
        ];
        if ((frames.get(site) ?? frame) !== frame)
          throw new HolonomError(
            `${call}: the two systems place virtual site ${site} differently. Leave it out of shared.`,
          );
        return !frames.has(site) && frames.set(site, frame);
      });
      return fresh.length > 0
        ? [{ ...list, atoms: gatherRows(atoms, fresh, points), parameters: gatherRows(list.parameters, fresh, width) }]
        : [];
    }),
  );
  const [types, none] = [new Int32Array(atomCount), Float64Array.of(0)];
  return {
    bonded,
    sites: sites.length > 0 ? sites : undefined,
    exclusions: new Int32Array(0),
    charges: new Float64Array(atomCount),
    lennardJones: { typeCount: 1, types, c12: none, c6: none },
  };
}

export interface MergedEndStates {
  /** The atoms of a, followed by those that only b has. Shared atoms have the positions and masses of a. */
  readonly structure: Structure;
  readonly model?: MolecularModel;
  /** The index of each atom of b in the merged structure. */
  readonly mergedIndices: Int32Array;
}

export function mergeEndStates(call: string, first: Contents, second: Contents, shared?: unknown): MergedEndStates {
  const [a, b] = [first.structure, second.structure];
  if (
    Boolean(a.cell) !== Boolean(b.cell) ||
    a.cell?.some((x, n) => !(Math.abs(x - (b.cell as Float64Array)[n]) < 1e-4))
  )
    throw new HolonomError(
      `${call} needs one cell for both systems, but they have ${formatValue(a.cell && [...a.cell])} and ${formatValue(b.cell && [...b.cell])}.`,
    );
  const partners =
    shared === undefined ? matchAtoms(a, b) : partnersFromPairs(call, shared, [a.elements.length, b.elements.length]);
  const onlyInB = [...partners.keys()].filter((j) => partners[j] < 0);
  if (onlyInB.length === partners.length) {
    throw new HolonomError(
      `${call} found no atom that the systems share: none has the same element and place in both. Lay them over each other, or list the pairs in shared.`,
    );
  }
  const flagsOf = ({ frozen }: Structure, atom: number): string => {
    const flags = frozen?.flags.subarray(3 * atom, 3 * atom + 3);
    return flags?.includes(1) ? `${flags}${flags.includes(0) ? frozen?.axes : ''}` : '';
  };
  const mismatch = partners.findIndex((i, j) => i >= 0 && flagsOf(a, i) !== flagsOf(b, j));
  if (mismatch >= 0)
    throw new HolonomError(
      `${call}: shared atom ${partners[mismatch]} is frozen differently in the two systems. Freeze it alike in both.`,
    );
  let next = a.elements.length;
  const mergedIndices = Int32Array.from(partners, (i) => (i < 0 ? next++ : i));
  const mergeArrays = (x: ArrayLike<number> | undefined, y: ArrayLike<number> | undefined, width: number): number[] => [
    ...Array.from({ length: width * a.elements.length }, (_, n) => x?.[n] ?? 0),
    ...onlyInB.flatMap((j) => Array.from({ length: width }, (_, k) => y?.[width * j + k] ?? 0)),
  ];
  const frozen = a.frozen ?? b.frozen;
  const structure = {
    cell: a.cell,
    elements: [...a.elements, ...onlyInB.map((j) => b.elements[j])],
    positions: Float64Array.from(mergeArrays(a.positions, b.positions, 3)),
    masses: Float64Array.from(mergeArrays(a.masses, b.masses, 1)),
    velocities:
      a.velocities && (b.velocities || onlyInB.length === 0)
        ? Float64Array.from(mergeArrays(a.velocities, b.velocities, 3))
        : undefined,
    charges: (a.charges ?? b.charges) && Float64Array.from(mergeArrays(a.charges, b.charges, 1)),
    frozen: frozen && { ...frozen, flags: Uint8Array.from(mergeArrays(a.frozen?.flags, b.frozen?.flags, 3)) },
    topology: a.topology && b.topology && mergeTopologies(a.topology, b.topology, mergedIndices, onlyInB),
  };
  const model = mergeModels(
    call,
    [
      [modelOf(first.forces), undefined],
      [modelOf(second.forces), mergedIndices],
    ],
    next,
  );
  return { structure, model, mergedIndices };
}
