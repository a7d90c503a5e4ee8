/** External forces: a user's function or another program, which each step waits for. */

import { ExternalFailure } from '../../core/backend.js';
import { type Configuration, shiftedPositions } from '../../core/tuples.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { ForceDefinition, HostResult } from '../interface/force.js';
import type { ExternalResult, ExternalTerm } from './source.js';

/** Σ r ⊗ f, which is the whole virial where there are no periodic images. */
function openVirial(positions: Float64Array, forces: Float64Array): Matrix3 {
  const virial = new Float64Array(9);
  for (let i = 0; i < positions.length; i += 3) {
    for (let n = 0; n < 9; n++) virial[n] += positions[i + Math.floor(n / 3)] * forces[i + (n % 3)];
  }
  return virial;
}

function checkResult({ label }: ExternalTerm, { energy, forces, virial }: ExternalResult, atomCount: number): void {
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

/** The virial is NaN if a source gives none in a periodic cell. Where the cell moves, that is an error. */
async function evaluateOnHost(force: ExternalTerm, at: Configuration, movesCell: boolean): Promise<HostResult> {
  const positions = force.shifts ? shiftedPositions(at, force.shifts, -1) : at.positions;
  const result = await force.evaluate({ positions: positions.slice(), cell: at.cell?.slice() });
  checkResult(force, result, positions.length / 3);
  if (!result.virial && movesCell) {
    throw new ExternalFailure(
      `${force.label} gave no stress or virial, and the cell cannot move without one. Have it give one, or keep the cell fixed.`,
    );
  }
  const virial =
    result.virial ?? (at.cell ? new Float64Array(9).fill(Number.NaN) : openVirial(positions, result.forces));
  return { ...result, virial };
}

export const externalForce: ForceDefinition<ExternalTerm> = {
  kind: 'external',
  order: 80,
  termNames: ({ name }) => [name],
  describe: ({ name, label }) => [`${name}: ${label}, asked once a step`],
  shift: (force, shifts) => ({ ...force, shifts }),
  conservesMomentum: (force) => force.conservesMomentum,
  evaluateOnHost,
};
