/** The kinds of force. A new one is a folder beside this file, a member of `Force` and an entry in `KINDS`. */

import type { Structure } from '../../engine/core/structure.js';
import { type AlchemyForce, compileAlchemy } from './alchemy/index.js';
import { type BondOrderForce, compileBondOrder } from './bond-order/index.js';
import type { CompileContext, Context, Contribution } from './common/contribution.js';
import { type CoulombForce, compileCoulomb } from './coulomb/index.js';
import { compileEam, type EamForce } from './eam/index.js';
import { compileExternal, type ExternalForce } from './external/force.js';
import { compileLennardJones, type LennardJonesForce } from './lennard-jones/index.js';
import { compileIonic, type IonicForce } from './materials/index.js';
import { bindMesh, compileMesh, type MeshForce } from './mesh/index.js';
import { compileMolecular, type MolecularForce } from './molecular/index.js';
import { compilePair, type PairForce } from './pair/index.js';
import { agedRestraint, bindRestraint, compileRestraint, type RestraintForce } from './restraint/index.js';
import { compileSolvent, type SolventForce } from './solvent/index.js';

/**
 * A force, as plain data. `system.with` adds it to a system.
 * @example const force: Force = lennardJones({ Ar: { epsilon: 0.238, sigma: 3.405 } });
 */
export type Force =
  | AlchemyForce
  | BondOrderForce
  | CoulombForce
  | EamForce
  | ExternalForce
  | IonicForce
  | PairForce
  | LennardJonesForce
  | MolecularForce
  | MeshForce
  | RestraintForce
  | SolventForce;

interface Kind<F> {
  /** What messages call the force. */
  label(force: F): string;
  /** Takes what the force needs to remember of the system to which it is first added. */
  bind?(force: F, structure: Structure, context: Context): F;
  compile(force: F, structure: Structure, context: CompileContext): Contribution;
  /** The force after a simulation has run for a time, if that changes it. */
  aged?(force: F, time: number, timestep: number): F;
}

const KINDS: { [F in Force as F['kind']]: Kind<F> } = {
  alchemy: {
    label: ({ changes, lambda }) => `${changes.length > 1 ? 'quad' : 'dual'}Topology(…).at(${lambda})`,
    compile: compileAlchemy,
  },
  bondOrder: { label: ({ form, source }) => `${form}(${source})`, compile: compileBondOrder },
  coulomb: { label: () => 'coulomb', compile: compileCoulomb },
  eam: { label: ({ source }) => `eam(${source})`, compile: compileEam },
  external: { label: ({ label }) => label, compile: compileExternal },
  ionic: { label: ({ name }) => `potential(${name})`, compile: compileIonic },
  pair: { label: ({ label }) => label, compile: compilePair },
  lennardJones: { label: () => 'lennardJones', compile: compileLennardJones },
  molecular: { label: ({ source }) => `the force field of ${source}`, compile: compileMolecular },
  restraint: { label: ({ label }) => label, bind: bindRestraint, compile: compileRestraint, aged: agedRestraint },
  mesh: { label: ({ label }) => label, bind: bindMesh, compile: compileMesh },
  solvent: { label: ({ model }) => `implicitSolvent('${model}')`, compile: compileSolvent },
};

export function isForce(value: unknown): value is Force {
  return Object.hasOwn(KINDS, (value as Force | undefined)?.kind ?? '');
}

export function kindOf(force: Force): Kind<Force> {
  return KINDS[force.kind];
}
