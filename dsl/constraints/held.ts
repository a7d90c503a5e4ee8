import type { ConstraintEquation } from '../../engine/constraints/equation.js';
import type { CollectiveVariable, SiteAtom } from '../../engine/coordinates/collective-variable.js';
import type { Configuration } from '../../engine/core/tuples.js';
import type { Vector3 } from '../../engine/math/matrix3.js';
import type { Subject } from '../coordinates/resolve.js';
import type { Scale } from '../coordinates/scale.js';
import type { Timeline } from '../core/schedule.js';

/** One declaration, as a run records it. */
export interface Probe {
  readonly key: string;
  readonly label: string;
  readonly scale: Scale;
  /** The value in the engine's units, from the atoms as the user numbers and places them. */
  read(configuration: Configuration): number;
  /**
   * What it is held at: the target of a row, or a constant. It is `'deviation'` where `read` gives the largest deviation
   * of many things, and absent for a coordinate that is only observed.
   */
  readonly heldAt?: ConstraintEquation | number | 'deviation';
  /** Set where values that differ by this are the same. */
  readonly period?: number;
  /** Whether the user gave it a name. */
  readonly named?: boolean;
}

/** What to call a row in a message. */
export interface Origin {
  readonly label: string;
  /** Absent where the row's value would mean nothing to the user. */
  readonly scale?: Scale;
}

/** What the declarations add themselves to. */
export class Holdings {
  readonly equations: ConstraintEquation[] = [];
  /** By `Row.id`. */
  readonly timelines: Timeline[] = [];
  readonly origins: Origin[] = [];
  readonly pins: Map<number, Vector3 | undefined> = new Map();
  /** The declaration that pins each atom. */
  readonly pinnedBy: Map<number, string> = new Map();
  /** The atoms of each `rigid`, with the images that make it whole, and the rows that hold it. */
  readonly bodies: {
    readonly images: ReadonlyMap<number, Vector3>;
    readonly equations: readonly ConstraintEquation[];
  }[] = [];
  /** The atoms that cannot move at all, whether pinned or held along x, y and z. */
  readonly still: Set<number> = new Set();

  constructor(
    readonly subject: Subject,
    readonly timestep: number,
  ) {}

  /** The largest rigid body that keeps some atoms' distances, or the first of them; −1 if there is none. */
  bodyAround(members: readonly Pick<SiteAtom, 'atom' | 'image'>[]): number {
    const sizes = this.bodies.map(({ images }) => {
      const offsets = members.map(({ atom, image }) =>
        images
          .get(atom)
          ?.map((n, k) => n - image[k])
          .join(),
      );
      return offsets.length && offsets.every((offset) => offset && offset === offsets[0]) ? images.size : 0;
    });
    return sizes.some(Boolean) ? sizes.indexOf(sizes.reduce((a, b) => Math.max(a, b))) : -1;
  }

  add(
    variable: CollectiveVariable & Pick<ConstraintEquation, 'scale' | 'slack'>,
    target: number | Timeline,
    origin: Origin,
  ): ConstraintEquation {
    const equation = { ...variable, id: this.equations.length };
    this.equations.push(equation);
    this.timelines.push(typeof target === 'number' ? [{ step: 0, value: target, rate: 0 }] : target);
    this.origins.push(origin);
    return equation;
  }
}
