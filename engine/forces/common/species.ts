/** The kinds of atom, numbered from 0. */
export interface Species {
  readonly count: number;
  /** That of each atom. */
  readonly types: Int32Array;
}
