/** Reads and checks the arguments that a batch takes for each of its members. */

import { HolonomError } from '../../engine/errors.js';
import { platform } from '../../engine/platform/index.js';
import { formatValue } from '../core/messages.js';
import type { SimulationOptions } from '../simulation/options.js';
import { contentsOf } from '../structure/contents.js';
import type { System } from '../system/system.js';

/**
 * An argument of a batch: one value for all members, or a function of a member's index.
 * @example await batch(systems, (k) => ({ ensemble: nvt({ temperature: 300 + 10 * k }), seed: k }))
 */
export type PerMember<T> = T | ((index: number) => T);

export const memberName = (index: number): string => `member ${index}`;

/** Reads an argument for each member. An error names the member that caused it. */
export function readPerMember<T, R>(count: number, given: PerMember<T>, read: (value: T, index: number) => R): R[] {
  return Array.from({ length: count }, (_, index) => {
    try {
      return read(typeof given === 'function' ? (given as (index: number) => T)(index) : given, index);
    } catch (error) {
      throw error instanceof HolonomError
        ? new HolonomError(`In ${memberName(index)}: ${error.message}`, { cause: error })
        : error;
    }
  });
}

export function checkSystems(call: string, systems: readonly System[]): void {
  if (!Array.isArray(systems) || systems.length === 0)
    throw new HolonomError(`${call} takes a list of one or more systems, not ${formatValue(systems)}.`);
  readPerMember(systems.length, (k) => systems[k], contentsOf);
}

/** Whether two members have the same system, options and explicit seed, and so the same trajectory. */
export function hasDuplicates(systems: readonly System[], settings: readonly SimulationOptions[]): boolean {
  const latest = new Map<number | undefined, number[]>();
  const declared = (k: number): unknown => [settings[k], contentsOf(systems[k])];
  return settings.some(({ seed }, k) => {
    const others = latest.get(seed) ?? [];
    // Duplicates are nearly always adjacent, so only the latest few members with this seed are compared.
    latest.set(seed, [...others.slice(-3), k]);
    return seed !== undefined && others.some((other) => platform.values.deepEqual(declared(other), declared(k)));
  });
}
