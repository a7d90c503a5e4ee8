/** The arguments and results of mdwc's library call. Units are bohr, hartree, amu, K and fs. */
import { HolonomError } from '../../../engine/errors.js';
import {
  CONSTRAINT_GROUPS,
  type ConstraintList,
  checkItem,
  constraintsOf,
  type MdwcConstraint,
} from '../../../engine/io/mdwc/constraints.js';
import { isList } from '../../core/arrays.js';
import { formatValue } from '../../core/messages.js';
import { custom, integer, type OptionField, optional, readOptions, real, withDefault } from '../../core/options.js';

type NumberMatrix = readonly ArrayLike<number>[];

/**
 * The arguments of `mdNvtConstrains`. Atoms count from 1, and each is a column of a 3×n array. Units are bohr, hartree,
 * amu, K and fs.
 * @example mdNvtConstrains({ latvec_in, xred_in, vel_in, fcart_in, amu, temp: 300, Qmass: 50, dtion_md: 1, md_steps: 1 })
 */
export interface MdNvtArguments {
  /** The cell, with its vectors as columns, in bohr. */
  readonly latvec_in: NumberMatrix;
  /** Fractional positions. */
  readonly xred_in: NumberMatrix;
  /** Cartesian velocities in bohr/fs, without the cell's flow. */
  readonly vel_in?: NumberMatrix;
  /** Fractional velocities, h⁻¹·v/s, in 1/fs. They are used where `vel_in` is absent or zero. */
  readonly x_t_dot_in?: NumberMatrix;
  /** Forces in hartree/bohr. */
  readonly fcart_in: NumberMatrix;
  /** Stress in hartree/bohr³, positive in tension: xx, yy, zz, yz, xz, xy. */
  readonly strten_in?: ArrayLike<number>;
  /** The mass of each atom, in amu. */
  readonly amu: ArrayLike<number>;
  /** Nosé's scaling variable s; by default 1. */
  readonly s_in?: number;
  /** The thermostat's friction, in 1/fs; by default 0. */
  readonly s_in_dot?: number;
  /** The thermostat's temperature, in K. */
  readonly temp: number;
  /** The thermostat's mass, in amu·bohr². */
  readonly Qmass: number;
  /** The time step, in fs. */
  readonly dtion_md: number;
  /** The number of steps to take. */
  readonly md_steps: number;
  /** Has no effect: there is no corrector. */
  readonly correc_steps?: number;
  /** The pairs of atoms whose distances are constrained. */
  readonly bond_const?: NumberMatrix;
  /** The distance of each pair in `bond_const`, in bohr. */
  readonly bond_valu?: ArrayLike<number>;
  /** The triples of atoms whose angles are constrained, with the vertex first. */
  readonly angl_const?: NumberMatrix;
  /** The cosine of each angle in `angl_const`. */
  readonly angl_valu?: ArrayLike<number>;
  /** The fixed atoms. */
  readonly atom_fix_const?: ArrayLike<number> | NumberMatrix;
  /** The Cartesian position [x, y, z] of each fixed atom, in bohr. */
  readonly atom_fix_valu?: NumberMatrix;
  /** Three flags for each fixed atom, where 1 fixes that component. */
  readonly atom_fix_cord?: NumberMatrix;
}

/**
 * The arguments of `mdNptConstrains`: those of `mdNvtConstrains`, with the barostat and the constraints on the cell.
 * @example mdNptConstrains({ ...nvtArguments, strten_in, bmass: 20, target_pressure_habohr: 0 })
 */
export interface MdNptArguments extends MdNvtArguments {
  /** Stress in hartree/bohr³, positive in tension: xx, yy, zz, yz, xz, xy. */
  readonly strten_in: ArrayLike<number>;
  /** The rate of change of `latvec_in`, in bohr/fs; by default 0. Any rigid rotation in it is dropped. */
  readonly vel_lat_in?: NumberMatrix;
  /** The external pressure, in hartree/bohr³. */
  readonly target_pressure_habohr: number;
  /** The cell's mass, in amu. */
  readonly bmass: number;
  /** The cell vectors, from 1 to 3, whose lengths are constrained. */
  readonly cell_para_const?: ArrayLike<number> | NumberMatrix;
  /** The length of each vector in `cell_para_const`, in bohr. */
  readonly cell_para_valu?: ArrayLike<number>;
  /** The pairs of cell vectors whose angles are constrained. */
  readonly cell_angl_const?: NumberMatrix;
  /** The cosine of each angle in `cell_angl_const`. */
  readonly cell_angl_valu?: ArrayLike<number>;
  /** Constrains the volume to this, in bohr³. */
  readonly volu_valu?: number | ArrayLike<number>;
}

/**
 * The result of `mdNptConstrains` and `mdNvtConstrains`: the final state, laid out like the arguments, and some values
 * after each step.
 * @example const { h_out, x_out, pressure_out } = mdNptConstrains(given);
 */
export interface MdOutputs {
  /** Nosé's s, for the next `s_in`. */
  s_out: number;
  /** The thermostat's friction, in 1/fs, for the next `s_in_dot`. */
  s_out_dot: number;
  /** The cell, in bohr, for the next `latvec_in`. */
  h_out: number[][];
  /** The cell's rate of change, in bohr/fs, for the next `vel_lat_in`. */
  h_dot_out: number[][];
  /** Fractional positions, for the next `xred_in`. */
  x_out: number[][];
  /** Fractional velocities, in 1/fs, for the next `x_t_dot_in`. */
  x_dot_out: number[][];
  /** Cartesian velocities, in bohr/fs, for the next `vel_in`. */
  v_out: number[][];
  /** The pressure after each step, in hartree/bohr³. Empty without `strten_in`. */
  pressure_out: number[];
  /** The volume after each step, in bohr³. */
  volu_out: number[];
  /** For each step, the length of each constrained bond, in bohr. */
  bond_constrain_out: number[][];
  /** For each step, the cosine of each constrained angle. */
  cos_constrain_out: number[][];
}

function numbersOf(value: unknown, what: string, length?: number): number[] {
  const numbers = isList(value) ? Array.from(value) : undefined;
  if (numbers?.every(Number.isFinite) && numbers.length === (length ?? numbers.length)) return numbers as number[];
  throw new HolonomError(`${what} must be a list of ${length ?? 'some'} finite numbers, not ${formatValue(value)}.`);
}

/** An argument that is a 3×n array. It is read into a flat array, with x, y and z of each column in turn. */
function columns(help: string, count: number): OptionField<Float64Array> {
  return custom(help, (value, what) => {
    if (!isList(value) || value.length !== 3) {
      throw new HolonomError(
        `${what} must have 3 rows, for x, y and z, of ${count} numbers each, but is ${formatValue(value)}.`,
      );
    }
    const rows = Array.from(value, (row, k) => numbersOf(row, `${what}, row ${k + 1},`, count));
    return Float64Array.from({ length: 3 * count }, (_, n) => rows[n % 3][Math.floor(n / 3)]);
  });
}

/** A flat array of vectors as a 3×n array, divided by `unit`. */
export function asColumns(vectors: Float64Array, unit = 1): number[][] {
  return [0, 1, 2].map((k) => Array.from({ length: vectors.length / 3 }, (_, n) => vectors[3 * n + k] / unit));
}

function positive(help: string): OptionField<number> {
  return custom(help, (value, what) => {
    if (real(help).read(value, what) > 0) return value as number;
    throw new HolonomError(`${what} must be above 0, not ${value}.`);
  });
}

function items(list: ConstraintList, atomCount: number): OptionField<number[][]> {
  const field = custom(`the items of ${list.keyword}`, (value, what) =>
    Array.from(isList(value) ? value : [value], (given, n) => {
      const item = numbersOf(isList(given) ? given : [given], `${what}, item ${n + 1},`);
      const objection = checkItem(item, list, atomCount);
      if (objection) throw new HolonomError(`${what}, item ${n + 1}, ${objection}.`);
      return item;
    }),
  );
  return withDefault(field, []);
}

/** The checked arguments. Arrays are flat, and a cell has its vectors as rows. */
export interface CheckedArguments
  extends Required<Pick<MdNvtArguments, 's_in' | 's_in_dot' | 'temp' | 'Qmass' | 'dtion_md' | 'md_steps'>> {
  readonly amu: number[];
  readonly latvec_in: Float64Array;
  readonly xred_in: Float64Array;
  readonly fcart_in: Float64Array;
  readonly vel_in?: Float64Array;
  readonly x_t_dot_in?: Float64Array;
  readonly vel_lat_in?: Float64Array;
  readonly strten_in?: number[];
  readonly bmass?: number;
  readonly target_pressure_habohr?: number;
  readonly constraints: MdwcConstraint[];
}

/** A fixed cell takes the barostat's arguments too, so that one object serves both calls. */
export function readArguments(call: string, given: unknown, fixedCell: boolean): CheckedArguments {
  const amu = custom("each atom's mass", (value, what) =>
    numbersOf(value, what).map((mass, n) => positive('a mass').read(mass, `${what} of atom ${n + 1}`)),
  );
  const count = readOptions(call, { amu }, { amu: Object(given).amu }).amu.length;
  if (count === 0) throw new HolonomError(`${call}: amu is empty, but there must be at least one atom.`);
  const ofBarostat = <T>(field: OptionField<T>): OptionField<T | undefined> => (fixedCell ? optional(field) : field);
  const lists = CONSTRAINT_GROUPS.flatMap((group) =>
    group.lists.map((list) => [list.argument, items(list, count)] as const),
  );
  const schema = {
    amu,
    latvec_in: columns('the cell, with its vectors as columns', 3),
    xred_in: columns('the fractional positions', count),
    fcart_in: columns('the forces', count),
    vel_in: optional(columns('the velocities', count)),
    x_t_dot_in: optional(columns('the fractional velocities', count)),
    vel_lat_in: optional(columns("the cell's velocity", 3)),
    strten_in: ofBarostat(custom('the stress', (value, what) => numbersOf(value, what, 6))),
    bmass: ofBarostat(positive("the cell's mass, in amu")),
    target_pressure_habohr: ofBarostat(real('the external pressure, in hartree/bohr³')),
    s_in: withDefault(positive("Nosé's s"), 1),
    s_in_dot: withDefault(real("the thermostat's friction"), 0),
    temp: real('the temperature, in K', { min: 0 }),
    Qmass: positive("the thermostat's mass, in amu·bohr²"),
    dtion_md: positive('the time step, in fs'),
    md_steps: integer('the number of steps', { min: 0 }),
    correc_steps: optional(integer('the number of corrections', { min: 0 })),
  };
  const values = readOptions(call, { ...schema, ...Object.fromEntries(lists) }, given);
  const constraints = CONSTRAINT_GROUPS.flatMap((group) => {
    const found = group.lists.map(({ argument }) => Reflect.get(values, argument) as number[][]);
    if (found.every(({ length }) => length === found[0].length)) return constraintsOf(group, found);
    const lengths = group.lists.map(({ argument }, k) => `${argument} has ${found[k].length}`);
    throw new HolonomError(`${call}: these need equally many items, but ${lengths.join(' and ')}.`);
  });
  return { ...values, constraints: constraints.filter(({ kind, flags }) => kind !== 'fix' || flags.includes(1)) };
}
