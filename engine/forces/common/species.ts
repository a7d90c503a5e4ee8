/** The kinds of atom that a force has parameters for, numbered from 0. */
export interface Species {
  readonly count: number;
  /** The species of each atom. */
  readonly types: Int32Array;
}
