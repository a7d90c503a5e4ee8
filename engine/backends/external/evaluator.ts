import type { Evaluation, Evaluator } from '../../core/force-field.js';
import { type Configuration, shiftedPositions } from '../../core/tuples.js';
import {
  ExternalFailure,
  type ExternalResult,
  type ExternalTerm,
  sameConfiguration,
} from '../../forces/external/source.js';
import type { Matrix3 } from '../../math/matrix3.js';

/** Σ r ⊗ f, which is the whole virial where there are no periodic images. */
function openVirial(positions: Float64Array, forces: Float64Array): Matrix3 {
  const virial = new Float64Array(9);
  for (let i = 0; i < positions.length; i += 3) {
    for (let n = 0; n < 9; n++) virial[n] += positions[i + Math.floor(n / 3)] * forces[i + (n % 3)];
  }
  return virial;
}

function check({ label }: ExternalTerm, { energy, forces, virial }: ExternalResult, atomCount: number): void {
  const refuse = (what: string): never => {
    throw new ExternalFailure(`${label} gave ${what}.`);
  };
  if (forces.length !== 3 * atomCount)
    refuse(`${forces.length} force components, but the system's ${atomCount} atoms need ${3 * atomCount}`);
  if (!Number.isFinite(energy)) refuse(`an energy of ${energy}`);
  const bad = forces.findIndex((force) => !Number.isFinite(force));
  if (bad >= 0) refuse(`a force of ${forces[bad]} along ${'xyz'[bad % 3]} on atom ${Math.floor(bad / 3)}`);
  if (virial && !virial.every(Number.isFinite)) refuse(`a stress or virial that is not finite: ${virial.join(', ')}`);
}

async function ask(force: ExternalTerm, at: Configuration, movesCell: boolean): Promise<Required<ExternalResult>> {
  const positions = force.shifts ? shiftedPositions(at, force.shifts, -1) : at.positions;
  const result = await force.evaluate({ positions: positions.slice(), cell: at.cell?.slice() });
  check(force, result, positions.length / 3);
  if (!result.virial && movesCell) {
    throw new ExternalFailure(
      `${force.label} gave no stress or virial, and the cell cannot move without one. Have it give one, or keep the cell fixed.`,
    );
  }
  const virial =
    result.virial ?? (at.cell ? new Float64Array(9).fill(Number.NaN) : openVirial(positions, result.forces));
  return { ...result, virial };
}

/** The last good step, and the one after it: enough to go back from a step that turns out badly. */
const REMEMBERED = 2;

/**
 * Adds outside forces to an evaluator of the others. An answer may have taken an hour, so the latest ones are kept.
 * The virial is NaN if a source gives none in a periodic cell; where the cell moves, that is an error.
 */
export function withOutsideForces(others: Evaluator, outside: readonly ExternalTerm[], movesCell: boolean): Evaluator {
  let known: { at: Configuration; evaluation: Evaluation }[] = [];

  async function evaluateAnew(at: Configuration): Promise<Evaluation> {
    if (!at.positions.every(Number.isFinite)) throw new ExternalFailure('The positions are no longer finite.');
    const { terms, forces, virial, parts } = await others.evaluate(at);
    for (const force of outside) {
      const part = await ask(force, at, movesCell);
      terms[force.name] = (terms[force.name] ?? 0) + part.energy;
      for (let i = 0; i < forces.length; i++) forces[i] += part.forces[i];
      for (let n = 0; n < 9; n++) virial[n] += part.virial[n];
    }
    return { terms, forces, virial, parts };
  }

  return {
    async evaluate({ positions, cell }) {
      const at = { positions: positions.slice(), cell: cell?.slice() };
      const entry = known.find((old) => sameConfiguration(old.at, at)) ?? { at, evaluation: await evaluateAnew(at) };
      known = [entry, ...known.filter((old) => old !== entry)].slice(0, REMEMBERED);
      const { terms, forces, virial, parts } = entry.evaluation;
      return { terms: { ...terms }, forces: forces.slice(), virial: virial.slice(), parts };
    },
    dispose: () => others.dispose(),
  };
}
