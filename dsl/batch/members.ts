import { isDeepStrictEqual } from 'node:util';
import { HolonomError } from '../../engine/errors.js';
import { show } from '../core/messages.js';
import type { SimulationOptions } from '../simulation/options.js';
import { contentsOf } from '../structure/contents.js';
import type { System } from '../system/system.js';

/**
 * One value for all the members of a batch, or a function of a member's index.
 * @example await batch(systems, (k) => ({ ensemble: nvt({ temperature: 300 + 10 * k }), seed: k }))
 */
export type PerMember<T> = T | ((index: number) => T);

export const nameOf = (index: number): string => `member ${index}`;

/** Reads something for each member, and says in an error which one was at fault. */
export function forEach<T, R>(count: number, given: PerMember<T>, read: (value: T, index: number) => R): R[] {
  return Array.from({ length: count }, (_, index) => {
    try {
      return read(typeof given === 'function' ? (given as (index: number) => T)(index) : given, index);
    } catch (error) {
      throw error instanceof HolonomError
        ? new HolonomError(`In ${nameOf(index)}: ${error.message}`, { cause: error })
        : error;
    }
  });
}

export function checkSystems(call: string, systems: readonly System[]): void {
  if (!Array.isArray(systems) || systems.length === 0)
    throw new HolonomError(`${call} takes a list of one or more systems, not ${show(systems)}.`);
  forEach(systems.length, (k) => systems[k], contentsOf);
}

export function hasCopies(systems: readonly System[], settings: readonly SimulationOptions[]): boolean {
  const latest = new Map<number | undefined, number[]>();
  const declared = (k: number): unknown => [settings[k], contentsOf(systems[k])];
  return settings.some(({ seed }, k) => {
    const others = latest.get(seed) ?? [];
    // Copies come in runs, so the latest few with this seed are enough.
    latest.set(seed, [...others.slice(-3), k]);
    return seed !== undefined && others.some((other) => isDeepStrictEqual(declared(other), declared(k)));
  });
}
