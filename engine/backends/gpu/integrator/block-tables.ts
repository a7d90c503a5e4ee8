/**
 * The constraint equations, atoms and molecules of all blocks as flat tables, with the cell block last. A table
 * `firstX` holds offsets: item k owns the X from firstX[k] up to firstX[k + 1]. A slot is one gradient of one equation
 * (see engine/constraints/layout.ts).
 */

import type { ConstraintEquation } from '../../../constraints/equation.js';
import { couplingsOf, slotsOf } from '../../../constraints/layout.js';
import type { ConstraintBlock } from '../../../constraints/plan.js';
import type { Plan } from '../../../core/plan.js';
import type { Formula } from '../../../formulas/formula.js';
import { type IndexedBlock, matrixTablesOf, startsOf } from './matrix-tables.js';
import { arrayFor, type StructField, type Tables } from './struct.js';

export interface BlockTables {
  readonly tables: Tables;
  /** The fields of the solvers' working memory. */
  readonly scratch: Record<string, StructField>;
  readonly equations: readonly ConstraintEquation[];
  /** The distinct formulas, each with its number in the table `equationFormula`. */
  readonly formulaNumbers: ReadonlyMap<Formula, number>;
  /** Whether any level of a matrix has sums so long that several threads share each. */
  readonly hasLongSums: boolean;
}

function indexBlocks(blocks: readonly ConstraintBlock[], inverseMasses: Float64Array): IndexedBlock[] {
  let [firstEquation, firstSlot] = [0, 0];
  return blocks.map((block) => {
    const slots = slotsOf(block.equations);
    const indexed = {
      block,
      slots,
      couplings: couplingsOf(block.equations, slots, inverseMasses),
      firstEquation,
      firstSlot,
    };
    firstEquation += block.equations.length;
    firstSlot += slots.slotEquation.length;
    return indexed;
  });
}

/** Equal formulas get one number, even where they are separate objects. */
function numberFormulas(equations: readonly ConstraintEquation[]): Map<Formula, number> {
  const byText = new Map<string, number>();
  return new Map(
    [...new Set(equations.map(({ formula }) => formula))].map((formula) => {
      const text = JSON.stringify(formula);
      if (!byText.has(text)) byText.set(text, byText.size);
      return [formula, byText.get(text) as number];
    }),
  );
}

/** For each atom of a block, the slots whose sites include it, with its weight in them. */
function slotsByAtom({ slots, firstSlot }: IndexedBlock): [slot: number, weight: number][][] {
  const lists = new Map(Array.from(slots.atoms, (atom): [number, [number, number][]] => [atom, []]));
  for (let slot = 0; slot < slots.slotEquation.length; slot++) {
    for (let m = slots.siteStart[slot]; m < slots.siteStart[slot + 1]; m++) {
      lists.get(slots.siteAtom[m])?.push([firstSlot + slot, slots.siteWeight[m]]);
    }
  }
  return [...lists.values()];
}

/** The atoms of each molecule of each block. */
function moleculesIn(blocks: readonly IndexedBlock[], { constraints: { molecules } }: Plan): number[][][] {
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
  const indexed = indexBlocks([...blocks, ...(cellBlock ? [cellBlock] : [])], inverseMasses);
  const equations = indexed.flatMap(({ block }) => block.equations);
  const slotsByEquation = equations.map(({ sites, slack }) => (slack === undefined ? sites : [...sites, []]));
  const slots = slotsByEquation.flat();
  const siteAtoms = slots.flat();
  const atomSlots = indexed.flatMap(slotsByAtom);
  const formulaNumbers = numberFormulas(equations);
  const moleculesByBlock = plan.barostat ? moleculesIn(indexed, plan) : [];
  const molecules = moleculesByBlock.flat();
  const moleculeOf = new Map(molecules.flatMap((atoms, k) => atoms.map((atom) => [atom, k])));
  const atoms = indexed.flatMap(({ slots }) => [...slots.atoms]);
  const matrices = matrixTablesOf(indexed);
  const unknowns = matrices.unknownEquation[1].length;
  return {
    equations,
    formulaNumbers,
    hasLongSums: Array.from(matrices.levelThreadsPerSum[1]).some((threads) => threads > 1),
    tables: {
      firstAtom: startsOf(indexed.map(({ slots }) => slots.atoms)),
      blockAtoms: ['i32', atoms],
      firstAtomSlot: startsOf(atomSlots),
      atomSlot: ['i32', atomSlots.flat().map(([slot]) => slot)],
      atomSlotWeight: ['f32', atomSlots.flat().map(([, weight]) => weight)],

      firstEquation: startsOf(indexed.map(({ block }) => block.equations)),
      equationFormula: ['i32', equations.map(({ formula }) => formulaNumbers.get(formula) as number)],
      equationAnchor: [
        'i32',
        equations.map(({ formula, sites }) => (formula.absolute || !sites.length ? -1 : sites[0][0].atom)),
      ],
      equationScale: ['f32', equations.map(({ scale }) => scale)],
      equationPeriod: ['f32', equations.map(({ period }) => period ?? 0)],
      firstParameter: startsOf(equations.map(({ parameters }) => parameters)),
      parameters: ['f32', equations.flatMap(({ parameters }) => parameters)],

      firstSlot: startsOf(slotsByEquation),
      slotEquation: ['i32', slotsByEquation.flatMap((list, equation) => list.map(() => equation))],
      firstSiteAtom: startsOf(slots),
      siteAtom: ['i32', siteAtoms.map(({ atom }) => atom)],
      siteAtomWeight: ['f32', siteAtoms.map(({ weight }) => weight)],
      siteAtomImage: ['vec3i', siteAtoms.flatMap(({ image }) => image)],

      firstMolecule: startsOf(moleculesByBlock),
      firstInMolecule: startsOf(molecules),
      moleculeAtoms: ['i32', molecules.flat()],
      moleculeMass: ['f32', molecules.map((list) => list.reduce((sum, atom) => sum + plan.masses[atom], 0))],
      blockAtomMolecule: ['i32', plan.barostat ? atoms.map((atom) => moleculeOf.get(atom) ?? -1) : []],
      ...matrices,
    },
    scratch: {
      // Each equation's target at the origin of the schedules, then its rate. The host writes these.
      targets: arrayFor('f32', 2 * equations.length),
      impulses: arrayFor('f32', equations.length),
      roundings: arrayFor('f32', equations.length),
      allowedRates: arrayFor('f32', equations.length),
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
