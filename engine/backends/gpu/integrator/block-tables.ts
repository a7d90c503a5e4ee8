/** The rows, atoms and molecules of all blocks, numbered through, with the cell block last. */

import type { ConstraintEquation } from '../../../constraints/equation.js';
import { couplingsOf, slotsOf } from '../../../constraints/layout.js';
import type { Block } from '../../../constraints/plan.js';
import type { Plan } from '../../../core/plan.js';
import type { Formula } from '../../../formulas/formula.js';
import { matrixTablesOf, type PlacedBlock, startsOf } from './matrix-tables.js';
import { arrayFor, type Field, type Tables } from './struct.js';

export interface BlockTables {
  readonly tables: Tables;
  /** What the solvers work out and keep. */
  readonly scratch: Record<string, Field>;
  readonly rows: readonly ConstraintEquation[];
  /** The distinct formulas, each with the number that `rowFormula` gives it. */
  readonly formulaNumbers: ReadonlyMap<Formula, number>;
  /** Whether any level of a matrix has lists that threads share. */
  readonly longLists: boolean;
}

function place(blocks: readonly Block[], inverseMasses: Float64Array): PlacedBlock[] {
  let [firstRow, firstSlot] = [0, 0];
  return blocks.map((block) => {
    const slots = slotsOf(block.equations);
    const placed = { block, slots, couplings: couplingsOf(block.equations, slots, inverseMasses), firstRow, firstSlot };
    firstRow += block.equations.length;
    firstSlot += slots.slotRow.length;
    return placed;
  });
}

/** Equal formulas get one number, even where they are separate objects. */
function numberFormulas(rows: readonly ConstraintEquation[]): Map<Formula, number> {
  const byText = new Map<string, number>();
  return new Map(
    [...new Set(rows.map(({ formula }) => formula))].map((formula) => {
      const text = JSON.stringify(formula);
      if (!byText.has(text)) byText.set(text, byText.size);
      return [formula, byText.get(text) as number];
    }),
  );
}

/** For each atom of a block, the slots that it is a member of, with its weight in them. */
function membershipsOf({ slots, firstSlot }: PlacedBlock): [slot: number, weight: number][][] {
  const lists = new Map(Array.from(slots.atoms, (atom): [number, [number, number][]] => [atom, []]));
  for (let slot = 0; slot < slots.slotRow.length; slot++) {
    for (let m = slots.memberStart[slot]; m < slots.memberStart[slot + 1]; m++) {
      lists.get(slots.memberAtom[m])?.push([firstSlot + slot, slots.memberWeight[m]]);
    }
  }
  return [...lists.values()];
}

/** The atoms of each molecule of each block. */
function moleculesIn(blocks: readonly PlacedBlock[], { constraints: { molecules } }: Plan): number[][][] {
  const byFirstAtom = new Map<number, number[]>();
  for (let k = 0; k < molecules.count; k++) {
    const atoms = [...molecules.atoms.subarray(molecules.start[k], molecules.start[k + 1])];
    byFirstAtom.set(atoms[0], atoms);
  }
  return blocks.map(({ slots }) =>
    Array.from(slots.atoms, (atom) => byFirstAtom.get(atom)).filter((atoms) => atoms !== undefined),
  );
}

export function blockTablesOf(plan: Plan, threads: number): BlockTables {
  const { blocks, cellBlock, inverseMasses } = plan.constraints;
  const placed = place([...blocks, ...(cellBlock ? [cellBlock] : [])], inverseMasses);
  const rows = placed.flatMap(({ block }) => block.equations);
  const slotsByRow = rows.map(({ sites, slack }) => (slack === undefined ? sites : [...sites, []]));
  const slots = slotsByRow.flat();
  const members = slots.flat();
  const memberships = placed.flatMap(membershipsOf);
  const formulaNumbers = numberFormulas(rows);
  const moleculesByBlock = plan.barostat ? moleculesIn(placed, plan) : [];
  const molecules = moleculesByBlock.flat();
  const moleculeOf = new Map(molecules.flatMap((atoms, k) => atoms.map((atom) => [atom, k])));
  const atoms = placed.flatMap(({ slots }) => [...slots.atoms]);
  const matrices = matrixTablesOf(placed);
  const unknowns = matrices.unknownRow[1].length;
  return {
    rows,
    formulaNumbers,
    longLists: Array.from(matrices.levelParts[1]).some((parts) => parts > 1),
    tables: {
      firstAtom: startsOf(placed.map(({ slots }) => slots.atoms)),
      blockAtoms: ['i32', atoms],
      firstMembership: startsOf(memberships),
      membershipSlot: ['i32', memberships.flat().map(([slot]) => slot)],
      membershipWeight: ['f32', memberships.flat().map(([, weight]) => weight)],

      firstRow: startsOf(placed.map(({ block }) => block.equations)),
      rowFormula: ['i32', rows.map(({ formula }) => formulaNumbers.get(formula) as number)],
      rowAnchor: ['i32', rows.map(({ formula, sites }) => (formula.absolute || !sites.length ? -1 : sites[0][0].atom))],
      rowScale: ['f32', rows.map(({ scale }) => scale)],
      rowPeriod: ['f32', rows.map(({ period }) => period ?? 0)],
      firstParameter: startsOf(rows.map(({ parameters }) => parameters)),
      parameters: ['f32', rows.flatMap(({ parameters }) => parameters)],

      firstSlot: startsOf(slotsByRow),
      slotRow: ['i32', slotsByRow.flatMap((list, row) => list.map(() => row))],
      firstMember: startsOf(slots),
      memberAtom: ['i32', members.map(({ atom }) => atom)],
      memberWeight: ['f32', members.map(({ weight }) => weight)],
      memberImage: ['vec3i', members.flatMap(({ image }) => image)],

      firstMolecule: startsOf(moleculesByBlock),
      firstInMolecule: startsOf(molecules),
      moleculeAtoms: ['i32', molecules.flat()],
      moleculeMass: ['f32', molecules.map((list) => list.reduce((sum, atom) => sum + plan.masses[atom], 0))],
      blockAtomMolecule: ['i32', plan.barostat ? atoms.map((atom) => moleculeOf.get(atom) ?? -1) : []],
      ...matrices,
    },
    scratch: {
      // Each row's target at the origin of the controls, then its rate. The host writes these.
      targets: arrayFor('f32', 2 * rows.length),
      impulses: arrayFor('f32', rows.length),
      roundings: arrayFor('f32', rows.length),
      allowedRates: arrayFor('f32', rows.length),
      gradients: arrayFor('vec3f', slots.length),
      pistonGradients: arrayFor('mat2x3f', cellBlock?.equations.length ?? 0),
      elements: arrayFor('f32', matrices.elementRow[1].length),
      inversePivots: arrayFor('f32', unknowns),
      unknowns: arrayFor('f32', unknowns),
      residuals: arrayFor('f32', unknowns),
      products: arrayFor('f32', unknowns),
      centres: arrayFor('mat2x3f', molecules.length),
      centreParts: arrayFor('mat2x3f', plan.barostat ? blocks.length * threads : 0),
      shifts: arrayFor('vec3f', molecules.length ? plan.masses.length : 0),
    },
  };
}
