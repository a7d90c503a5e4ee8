import { HolonomError } from '../../../engine/errors.js';
import { formatValue } from '../../core/messages.js';
import { type AbinitOptions, abinitForce } from './abinit.js';
import type { ExternalForce, ExternalOptions } from './force.js';
import { type ForceFunction, functionForce } from './function.js';
import { type SocketOptions, socketForce } from './socket.js';

/** The programs, each by the option that asks for it. A new one is a file beside this, with an entry here. */
const PROGRAMS: Record<string, (options: never) => ExternalForce> = {
  socket: socketForce,
  port: socketForce,
  abinit: abinitForce,
};

/**
 * Takes energy, forces and stress from your own function, or from another program. Every constraint and ensemble works
 * on top, and the source is evaluated once a step.
 * @example argon.with(external(({ positions }) => ({ energy: positions.reduce((u, x) => u + x * x, 0), forces: positions.map((x) => -2 * x) })))
 */
export function external(source: ForceFunction, options?: ExternalOptions): ExternalForce;
export function external(program: SocketOptions | AbinitOptions): ExternalForce;
export function external(source: unknown, options?: ExternalOptions): ExternalForce {
  if (typeof source === 'function') return functionForce(source as ForceFunction, options);
  const keys = Object.keys(PROGRAMS);
  const key = keys.find((name) => Object(source)[name] !== undefined);
  if (!key)
    throw new HolonomError(
      `external takes a function, or an object with one of ${keys.join(', ')}, not ${formatValue(source)}.`,
    );
  if (options !== undefined) throw new HolonomError(`external takes its options in the same object as ${key}.`);
  return PROGRAMS[key](source as never);
}
