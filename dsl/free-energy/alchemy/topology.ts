import { formatCount } from '../../../engine/core/format.js';
import type { Structure } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { alchemicalForce } from '../../../engine/forces/alchemical/index.js';
import { type Switch, stageBoundaries } from '../../../engine/forces/alchemical/weights.js';
import { forcesOf } from '../../../engine/forces/force-field.js';
import type { MimeBundle } from '../../core/host.js';
import { formatValue } from '../../core/messages.js';
import { formatNumber } from '../../core/numbers.js';
import { choice, custom, optional, readOptions, real, withDefault } from '../../core/options.js';
import { Printable } from '../../core/printable.js';
import { storable } from '../../core/storage/plain.js';
import type { AlchemyForce, EndState } from '../../forces/alchemy/index.js';
import { compileForces } from '../../forces/compile.js';
import { type Contents, contentsOf } from '../../structure/contents.js';
import { type System, systemOf } from '../../system/system.js';
import type { FreeEnergyDifference } from './difference.js';
import { mergeEndStates } from './merge.js';
import { type AlchemyOptions, runWindows } from './windows.js';

/**
 * The option that says which atoms the two ends of an alchemical change share.
 * @example quadTopology(inWater, inVacuum, { shared: [[0, 0], [1, 1]] })
 */
export interface SharingOptions {
  /**
   * Pairs [i, j] of an atom of the first system and the same atom in the second. By default all atoms are shared if
   * both systems have the same elements in the same order, and otherwise those with the same element and position.
   */
  readonly shared?: readonly (readonly [number, number])[];
}

/**
 * The options of `dualTopology`, which shape the alchemical path from one system to the other.
 * @example dualTopology(a, b, { switch: 'sine', softness: 0.3 })
 */
export interface DualOptions extends SharingOptions {
  /** The switching function that takes each stage from 0 to 1; by default `'smoothstep'`, 3x² − 2x³. */
  readonly switch?: 'linear' | 'smoothstep' | 'smootherstep' | 'sine';
  /** The α of Beutler's soft-core potential; by default 0.5. */
  readonly softness?: number;
}

const SHARING = { shared: optional(custom<unknown>('the pairs of atoms that the systems share')) };
const DUAL = {
  ...SHARING,
  switch: withDefault(
    choice<Switch>(['linear', 'smoothstep', 'smootherstep', 'sine'], 'the switching function'),
    'smoothstep',
  ),
  softness: withDefault(real("the soft cores' α", { min: 0.01, max: 10 }), 0.5),
};
const LAMBDA = real('λ', { min: 0, max: 1 });

let contentsOfTopology: (topology: AlchemicalTopology) => Contents & { force: AlchemyForce };

/**
 * An alchemical path between two systems, from the first at λ = 0 to the second at λ = 1. Make one with `dualTopology`
 * or `quadTopology`.
 * @example const { dUdLambda } = await evaluate(dualTopology(a, b).at(0.5))
 */
export class AlchemicalTopology extends Printable {
  readonly #structure: Structure;
  readonly #force: AlchemyForce;
  readonly #stageBoundaries: readonly number[];

  static {
    contentsOfTopology = (topology) => ({
      structure: topology.#structure,
      forces: [topology.#force],
      force: topology.#force,
    });
  }

  /** @internal */
  constructor(structure: Structure, force: Omit<AlchemyForce, 'kind' | 'atomCount' | 'lambda' | 'others'>) {
    super();
    this.#structure = structure;
    this.#force = { kind: 'alchemy', atomCount: structure.elements.length, lambda: 0, others: [], ...force };
    const [mixing] = forcesOf(compileForces(contentsOf(this.at(0))), alchemicalForce);
    this.#stageBoundaries = mixing ? stageBoundaries(mixing) : [0, 1];
  }

  /**
   * The system at a λ from 0 to 1. It has the atoms of the first system, followed by those that only the second has.
   * @example await simulation(dual.at(0.3), { ensemble: nvt({ temperature: 300 }) })
   */
  at(lambda: number): System {
    return this.#at(LAMBDA.read(lambda, 'λ'), []);
  }

  #at(lambda: number, others: readonly number[]): System {
    return systemOf({ structure: this.#structure, forces: [{ ...this.#force, lambda, others }] });
  }

  /**
   * Samples windows along λ as one batch, and returns the free energy of the second system minus that of the first.
   * @example const { mbar, ti } = await dual.freeEnergy({ temperature: 298, duration: '100 ps', timestep: 2 })
   */
  freeEnergy(options: AlchemyOptions): Promise<FreeEnergyDifference> {
    return runWindows((lambda, others) => this.#at(lambda, others), this.#stageBoundaries, options);
  }

  override toString(): string {
    const { changes, atomCount } = this.#force;
    const lines = changes.map(({ a, b }) => {
      const shared = a.atoms.length + b.atoms.length - new Set([...a.atoms, ...b.atoms]).size;
      return `  ${shared} shared, ${a.atoms.length - shared} only at λ = 0, and ${b.atoms.length - shared} only at λ = 1`;
    });
    const stages = `  stages end at λ = ${this.#stageBoundaries
      .slice(1)
      .map((corner) => formatNumber(corner, 3))
      .join(', ')}`;
    return [
      `${changes.length > 1 ? 'Quad' : 'Dual'} topology of ${formatCount(atomCount, 'atom')}`,
      ...lines,
      stages,
    ].join('\n');
  }

  protected pictures(): MimeBundle {
    return {};
  }
}

/**
 * The dual topology of two systems that share some atoms. Along λ the atoms that are not shared vanish or appear
 * through soft-core potentials, and keep their bonded terms.
 * @example const dual = dualTopology(solvated.without('not water'), solvated)
 */
export function dualTopology(a: System, b: System, options?: DualOptions): AlchemicalTopology {
  const [first, second] = [a, b].map(contentsOf);
  const { shared, ...path } = readOptions('dualTopology', DUAL, options);
  const { structure, model, mergedIndices } = mergeEndStates('dualTopology', first, second, shared);
  const ends = {
    a: { ...first, atoms: Int32Array.from(first.structure.elements.keys()) },
    b: { ...second, atoms: mergedIndices },
  };
  return new AlchemicalTopology(structure, { changes: [{ ...ends, ...path }], model });
}

/**
 * Couples two dual topologies to one λ. Their energies add, and atoms that they share have one position.
 * @example quadTopology(dualTopology(a, b), dualTopology(c, d)).at(0.5)
 */
export function quadTopology(
  dualA: AlchemicalTopology,
  dualB: AlchemicalTopology,
  options?: SharingOptions,
): AlchemicalTopology {
  const [first, second] = [dualA, dualB].map((dual) => {
    if (dual instanceof AlchemicalTopology && contentsOfTopology(dual).force.changes.length === 1)
      return contentsOfTopology(dual);
    throw new HolonomError(`quadTopology takes two results of dualTopology, not ${formatValue(dual)}.`);
  });
  const { structure, model, mergedIndices } = mergeEndStates(
    'quadTopology',
    first,
    second,
    readOptions('quadTopology', SHARING, options).shared,
  );
  const moved = (end: EndState): EndState => ({ ...end, atoms: end.atoms.map((atom) => mergedIndices[atom]) });
  const [change] = second.force.changes;
  return new AlchemicalTopology(structure, {
    changes: [...first.force.changes, { ...change, a: moved(change.a), b: moved(change.b) }],
    model,
  });
}

storable('AlchemicalTopology', {
  type: AlchemicalTopology,
  fields: (topology) => contentsOf(topology.at(0)),
  make: ({ structure, forces }) => new AlchemicalTopology(structure, forces[0]),
});
