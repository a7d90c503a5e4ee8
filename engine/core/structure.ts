import type { Configuration } from './tuples.js';

/** A system's atoms, without its forces. Per-atom arrays are flat. The field names are part of the file formats. */
export interface Structure extends Configuration {
  readonly elements: readonly string[];
  readonly masses: Float64Array;
  readonly velocities?: Float64Array;
  readonly charges?: Float64Array;
  readonly topology?: Topology;
  readonly frozen?: Frozen;
  /** The SHA-256 of each file that it was loaded from, by name. */
  readonly files?: Readonly<Record<string, string>>;
}

/** Frozen atoms, as the selective-dynamics flags of a structure file give them. */
export interface Frozen {
  /** Three for each atom; 1 means that the component is frozen. */
  readonly flags: Uint8Array;
  /** Whether the flags are for components along x, y and z, or for fractions of a, b and c. */
  readonly axes: 'cartesian' | 'fractional';
}

/**
 * The names, residues and bonds of a system's atoms.
 * @example molecule('butane').topology?.atomNames
 */
export interface Topology {
  /** The name of each atom, such as `CA`. */
  readonly atomNames: readonly string[];
  /** For each atom, the index of its residue, from 0. */
  readonly residues: Int32Array;
  /** The name of each residue, such as `ALA`. */
  readonly residueNames: readonly string[];
  /** The numbers that a file gave the residues. Without them they count from 1. */
  readonly residueNumbers?: Int32Array;
  /** The bonds, as a flat list of pairs of atom indices. */
  readonly bonds: Int32Array;
}

/** Gather: a new table whose row k is row `sources[k]` of a flat table with `width` entries in a row. */
export function gatherRows<T extends Float64Array | Int32Array | Uint8Array>(
  table: T,
  sources: readonly number[],
  width = 1,
): T {
  const rows = new (table.constructor as new (length: number) => T)(width * sources.length);
  for (let n = 0; n < rows.length; n++) rows[n] = table[width * sources[Math.floor(n / width)] + (n % width)];
  return rows;
}
