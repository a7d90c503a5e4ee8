/** Lays two systems over each other. */

import type { Structure, Topology } from '../../../engine/core/structure.js';
import { gathered } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import {
  distinctPairs,
  frameFormula,
  type MolecularModel,
  type SiteList,
  TermCollector,
} from '../../../engine/forces/molecular/model.js';
import { identity, invert, transform, transformed, widthsOf } from '../../../engine/math/matrix3.js';
import { show } from '../../core/messages.js';
import type { Contents } from '../../structure/contents.js';
import { modelOf } from '../../structure/contents.js';

/** In Å. */
const SAME_PLACE = 0.01;

/** For each atom of b, its atom of a in any periodic image, or −1. */
function matched(a: Structure, b: Structure): number[] {
  if (a.elements.join() === b.elements.join()) return [...b.elements.keys()];
  const { cell } = a;
  const [toFractions, edges] = cell ? [invert(cell), cell] : [identity(), identity()];
  const [ofA, ofB] = [a, b].map(({ positions }) => transformed(positions, toFractions));
  const perEdge = Math.floor(widthsOf(edges)[0] / SAME_PLACE);
  const binOf = (s: number, side = 0): number => {
    const bin = Math.floor(s * perEdge) + side;
    return cell ? bin - perEdge * Math.floor(bin / perEdge) : bin;
  };
  const bins = new Map<number, number[]>();
  for (const i of a.elements.keys()) bins.set(binOf(ofA[3 * i]), [...(bins.get(binOf(ofA[3 * i])) ?? []), i]);
  const taken = new Set<number>();
  return b.elements.map((element, j) => {
    const apart = (i: number): number[] =>
      [0, 1, 2].map((k) => ofA[3 * i + k] - ofB[3 * j + k]).map((s) => (cell ? s - Math.round(s) : s));
    const isIt = (i: number): boolean =>
      a.elements[i] === element && !taken.has(i) && Math.hypot(...transform(apart(i), edges)) < SAME_PLACE;
    const found = [0, -1, 1].flatMap((side) => bins.get(binOf(ofB[3 * j], side)) ?? []).find(isIt) ?? -1;
    taken.add(found);
    return found;
  });
}

function fromPairs(call: string, pairs: unknown, counts: readonly number[]): number[] {
  const partners = new Array<number>(counts[1]).fill(-1);
  const taken = new Set<number>();
  for (const pair of Array.isArray(pairs) ? pairs : [pairs]) {
    const isPair =
      Array.isArray(pair) &&
      pair.length === 2 &&
      pair.every((atom, k) => Number.isInteger(atom) && atom >= 0 && atom < counts[k]);
    if (!isPair)
      throw new HolonomError(
        `${call}: shared must list pairs [i, j], with i below ${counts[0]} and j below ${counts[1]}, but has ${show(pair)}.`,
      );
    if (taken.has(pair[0]) || partners[pair[1]] >= 0)
      throw new HolonomError(
        `${call}: shared names an atom of ${show(pair)} twice. Each atom has one partner at most.`,
      );
    taken.add(pair[0]);
    partners[pair[1]] = pair[0];
  }
  return partners;
}

/** An own atom of b joins the residue of its neighbours that are shared, if it has any. */
function jointTopology(a: Topology, b: Topology, places: Int32Array, own: readonly number[]): Topology {
  const residueOf = new Map<number, number>();
  for (const [j, place] of places.entries())
    if (place < a.atomNames.length) residueOf.set(b.residues[j], a.residues[place]);
  const residueNames = [...a.residueNames];
  for (const j of own)
    if (!residueOf.has(b.residues[j]))
      residueOf.set(b.residues[j], residueNames.push(b.residueNames[b.residues[j]]) - 1);
  return {
    atomNames: [...a.atomNames, ...own.map((j) => b.atomNames[j])],
    residues: Int32Array.from([...a.residues, ...own.map((j) => residueOf.get(b.residues[j]) as number)]),
    residueNames,
    bonds: distinctPairs([...a.bonds, ...b.bonds.map((j) => places[j])], a.atomNames.length + own.length),
  };
}

/** Each bond, angle and site once. A rest value on which the two disagree is NaN, so that no constraint takes it. */
function jointModel(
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
    for (const [model, places] of ends) {
      const list = model?.bonded.find((each) => each.name === name);
      for (let t = 0; list && size * t < list.atoms.length; t++) {
        const atoms = Array.from(list.atoms.subarray(size * t, size * (t + 1)), (atom) => places?.[atom] ?? atom);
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
  const sites = ends.flatMap(([model, places]) =>
    (model?.sites ?? []).flatMap((list): SiteList[] => {
      const { points, parameters: width } = frameFormula(list.frame);
      const atoms = list.atoms.map((atom) => places?.[atom] ?? atom);
      const fresh = Array.from({ length: atoms.length / points }, (_, t) => t).filter((t) => {
        const [site, frame] = [
          atoms[points * t],
          `${list.frame} ${gathered(atoms, [t], points)} ${gathered(list.parameters, [t], width)}`,
        ];
        if ((frames.get(site) ?? frame) !== frame)
          throw new HolonomError(
            `${call}: the two systems place virtual site ${site} differently. Leave it out of shared.`,
          );
        return !frames.has(site) && frames.set(site, frame);
      });
      return fresh.length > 0
        ? [{ ...list, atoms: gathered(atoms, fresh, points), parameters: gathered(list.parameters, fresh, width) }]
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

export interface Joint {
  /** The atoms of a, and then those that only b has. Shared ones are as a has them. */
  readonly structure: Structure;
  readonly model?: MolecularModel;
  /** Where each atom of b is in it. */
  readonly places: Int32Array;
}

export function join(call: string, first: Contents, second: Contents, shared?: unknown): Joint {
  const [a, b] = [first.structure, second.structure];
  if (
    Boolean(a.cell) !== Boolean(b.cell) ||
    a.cell?.some((x, n) => !(Math.abs(x - (b.cell as Float64Array)[n]) < 1e-4))
  )
    throw new HolonomError(
      `${call} needs one cell for both systems, but they have ${show(a.cell && [...a.cell])} and ${show(b.cell && [...b.cell])}.`,
    );
  const partners =
    shared === undefined ? matched(a, b) : fromPairs(call, shared, [a.elements.length, b.elements.length]);
  const own = [...partners.keys()].filter((j) => partners[j] < 0);
  if (own.length === partners.length) {
    throw new HolonomError(
      `${call} found no atom that the systems share: none has the same element and place in both. Lay them over each other, or list the pairs in shared.`,
    );
  }
  const flagsOf = ({ frozen }: Structure, atom: number): string => {
    const flags = frozen?.flags.subarray(3 * atom, 3 * atom + 3);
    return flags?.includes(1) ? `${flags}${flags.includes(0) ? frozen?.axes : ''}` : '';
  };
  const unlike = partners.findIndex((i, j) => i >= 0 && flagsOf(a, i) !== flagsOf(b, j));
  if (unlike >= 0)
    throw new HolonomError(
      `${call}: shared atom ${partners[unlike]} is frozen differently in the two systems. Freeze it alike in both.`,
    );
  let next = a.elements.length;
  const places = Int32Array.from(partners, (i) => (i < 0 ? next++ : i));
  const both = (x: ArrayLike<number> | undefined, y: ArrayLike<number> | undefined, width: number): number[] => [
    ...Array.from({ length: width * a.elements.length }, (_, n) => x?.[n] ?? 0),
    ...own.flatMap((j) => Array.from({ length: width }, (_, k) => y?.[width * j + k] ?? 0)),
  ];
  const frozen = a.frozen ?? b.frozen;
  const structure = {
    cell: a.cell,
    elements: [...a.elements, ...own.map((j) => b.elements[j])],
    positions: Float64Array.from(both(a.positions, b.positions, 3)),
    masses: Float64Array.from(both(a.masses, b.masses, 1)),
    velocities:
      a.velocities && (b.velocities || own.length === 0)
        ? Float64Array.from(both(a.velocities, b.velocities, 3))
        : undefined,
    charges: (a.charges ?? b.charges) && Float64Array.from(both(a.charges, b.charges, 1)),
    frozen: frozen && { ...frozen, flags: Uint8Array.from(both(a.frozen?.flags, b.frozen?.flags, 3)) },
    topology: a.topology && b.topology && jointTopology(a.topology, b.topology, places, own),
  };
  const model = jointModel(
    call,
    [
      [modelOf(first.forces), undefined],
      [modelOf(second.forces), places],
    ],
    next,
  );
  return { structure, model, places };
}
