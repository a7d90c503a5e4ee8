/** mdwc's six kinds of constraint, which its input file and its library call spell differently. */

/** Checks one number. If it fails, the result says what it must be, as a phrase. */
export type NumberRule = (value: number, atomCount: number) => string | undefined;

const mustBe =
  (phrase: string, test: (value: number) => boolean): NumberRule =>
  (value) =>
    test(value) ? undefined : phrase;

export const ANY: NumberRule = mustBe('a number', Number.isFinite);
export const POSITIVE: NumberRule = mustBe('above 0', (x) => x > 0);
export const WHOLE: NumberRule = mustBe('a whole number of at least 0', (x) => Number.isSafeInteger(x) && x >= 0);
export const NATURAL: NumberRule = mustBe('a whole number of at least 1', (x) => Number.isSafeInteger(x) && x >= 1);
export const SWITCH: NumberRule = mustBe('0 or 1', (x) => x === 0 || x === 1);
const VECTOR = mustBe('a cell vector: 1, 2 or 3', (x) => [1, 2, 3].includes(x));
const COSINE = mustBe('a cosine, from -1 to 1', (x) => Math.abs(x) <= 1);
const CELL_COSINE = mustBe('a cosine, between -1 and 1', (x) => Math.abs(x) < 1);
const ATOM: NumberRule = (x, atomCount) =>
  Number.isInteger(x) && x >= 1 && x <= atomCount ? undefined : `an atom from 1 to ${atomCount}`;

/** One constraint, in bohr and cosines. Its keys and their order enter the digest by which a saved run is recognised. */
export interface MdwcConstraint {
  readonly kind: 'bond' | 'angle' | 'cellLength' | 'cellAngle' | 'volume' | 'fix';
  /** The indices of its atoms or cell vectors, from 1. An angle's first atom is its vertex. */
  readonly members: readonly number[];
  /** One number, or a fixed atom's place. */
  readonly target: readonly number[];
  /** For a fixed atom: 1 for each of x, y and z that is fixed. */
  readonly flags: readonly number[];
}

/** A list with one item for each constraint of a kind. */
export interface ConstraintList {
  readonly field: 'members' | 'target' | 'flags';
  /** Its name in NAME.md. */
  readonly keyword: string;
  /** Its name in the library call. */
  readonly argument: string;
  /** The numbers in one item. */
  readonly size: number;
  readonly rule: NumberRule;
}

/** The keywords of one kind of constraint. */
export interface ConstraintGroup {
  readonly kind: MdwcConstraint['kind'];
  /** The keyword that says how many there are. */
  readonly count: string;
  readonly lists: readonly ConstraintList[];
}

function list(
  field: ConstraintList['field'],
  keyword: string,
  argument: string,
  size: number,
  rule: NumberRule,
): ConstraintList {
  return { field, keyword, argument, size, rule };
}

export const CONSTRAINT_GROUPS: readonly ConstraintGroup[] = [
  {
    kind: 'bond',
    count: 'number_bond_constrains',
    lists: [
      list('members', 'bond_constrains', 'bond_const', 2, ATOM),
      list('target', 'bond_distance', 'bond_valu', 1, POSITIVE),
    ],
  },
  {
    kind: 'angle',
    count: 'number_angle_constrains',
    lists: [
      list('members', 'angle_constrains', 'angl_const', 3, ATOM),
      list('target', 'value_cosine_angle', 'angl_valu', 1, COSINE),
    ],
  },
  {
    kind: 'cellLength',
    count: 'number_cell_parameter_constrain',
    lists: [
      list('members', 'cell_parameter_constrain', 'cell_para_const', 1, VECTOR),
      list('target', 'cell_parameter_value', 'cell_para_valu', 1, POSITIVE),
    ],
  },
  {
    kind: 'cellAngle',
    count: 'number_cell_angle_constrain',
    lists: [
      list('members', 'cell_angle_constrain', 'cell_angl_const', 2, VECTOR),
      list('target', 'value_cosine_cell_angle', 'cell_angl_valu', 1, CELL_COSINE),
    ],
  },
  { kind: 'volume', count: 'volume_constrain', lists: [list('target', 'volume_value', 'volu_valu', 1, POSITIVE)] },
  {
    kind: 'fix',
    count: 'number_atom_fix_constrains',
    lists: [
      list('members', 'atom_fixed_constrains', 'atom_fix_const', 1, ATOM),
      list('target', 'atom_fixed_position', 'atom_fix_valu', 3, ANY),
      list('flags', 'atom_fix_coordinate', 'atom_fix_cord', 3, SWITCH),
    ],
  },
];

export function isCellConstraint({ kind }: Pick<MdwcConstraint, 'kind'>): boolean {
  return kind === 'cellLength' || kind === 'cellAngle' || kind === 'volume';
}

/** What is wrong with an item of a list, if anything, as a phrase that follows the item's name. */
export function checkItem(
  item: readonly number[],
  { field, size, rule }: ConstraintList,
  atomCount: number,
): string | undefined {
  if (item.length !== size) return `needs ${size} number${size > 1 ? 's' : ''}, but has ${item.length}`;
  const bad = item.find((value) => rule(value, atomCount));
  if (bad !== undefined) return `has ${bad}, which must be ${rule(bad, atomCount)}`;
  const twice = item.find((value, k) => item.indexOf(value) !== k);
  return field === 'members' && twice !== undefined ? `names ${twice} twice` : undefined;
}

/** Joins a group's lists, which are equally long, item by item. */
export function constraintsOf(
  { kind, lists }: ConstraintGroup,
  items: readonly (readonly number[][])[],
): MdwcConstraint[] {
  return items[0].map((_, n) => ({
    kind,
    members: [],
    target: [],
    flags: [],
    ...Object.fromEntries(lists.map(({ field }, k) => [field, items[k][n]])),
  }));
}
