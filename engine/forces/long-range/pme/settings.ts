/**
 * Chooses the settings of smooth PME from estimates of its two errors: the pairs beyond the cutoff, and the mesh's
 * aliasing. Both are RMS force errors in units of COULOMB·⟨q²⟩·√(N/V), scaled to match those measured in water.
 */
import { HolonomError } from '../../../errors.js';
import { type Matrix3, type Vector3, volumeOf, widthsOf } from '../../../math/matrix3.js';

/** What the error of a mesh depends on, besides the mesh. */
export interface ChargedCell {
  readonly cell: Matrix3;
  readonly cutoff: number;
  readonly charges: Float64Array;
}

/** Liquid water is the yardstick: ⟨q²⟩ in e², atoms per Å³, and the force in Å^-½ that makes its errors relative. */
const WATER = { squareCharge: 0.35, density: 0.1, force: 0.9 };
/** The share of the squared error that is left to the cutoff. About this much makes the mesh coarsest. */
const CUTOFF_SHARE = 0.3;
const MAX_POINTS = 2 ** 26;

const pointsOf = ([a, b, c]: Vector3): number => a * b * c;

/** Stronger or denser charges than water's have larger errors, but their net forces are no larger. */
function typicalForce({ cell, charges }: ChargedCell): number {
  const squareCharge = charges.reduce((sum, q) => sum + q * q, 0) / Math.max(charges.length, 1);
  const crowding = Math.max(1, charges.length / volumeOf(cell) / WATER.density);
  return WATER.force / Math.max(1, (squareCharge / WATER.squareCharge) * Math.sqrt(crowding));
}

/** Matter is nearly neutral over a few Å, so its long charge waves are weaker than random ones. Fitted to water. */
function structureFactor(k: number): number {
  return Math.min(2, 0.045 + (k / 2.4) ** 4);
}

/** Kolafa and Perram 1992, Mol. Simul. 9, 351. */
function cutoffError(alpha: number, cutoff: number): number {
  return (2 * Math.exp(-((alpha * cutoff) ** 2))) / Math.sqrt(cutoff);
}

/**
 * The error from one axis of the mesh. A wave k that advances x turns from point to point is interpolated as itself plus
 * aliases k + nG of relative size (x/(x + n))^order, once in spreading and once in the gradient. Waves with x > ½ are
 * lost. The squared errors are integrated over k, weighted by the square of the potential 4π exp(−k²/4α²)/k².
 */
function aliasingError(alpha: number, order: number, { length, width }: Axis, points: number): number {
  const [radii, directions, largest] = [48, 12, 12 * alpha];
  const G = (2 * Math.PI * points) / width;
  let sum = 0;
  for (let i = 0.5; i < radii; i++) {
    const k = (largest * i) / radii;
    const potential = (4 * Math.PI * Math.exp(-((k / (2 * alpha)) ** 2))) / (k * k);
    for (let j = 0.5; j < directions; j++) {
      const x = (k * (j / directions) * length) / points / (2 * Math.PI);
      const alias = (n: number): number => (x / (x + n)) ** (2 * order) * (2 * k * k + n * (n + 2 * x) * G * G);
      sum += structureFactor(k) * (k * potential) ** 2 * (x < 0.5 ? alias(-1) + alias(1) : k * k);
    }
  }
  return Math.sqrt((sum * largest) / (radii * directions * 2 * Math.PI ** 2));
}

interface Axis {
  readonly length: number;
  readonly width: number;
}

function axesOf(cell: Matrix3): Axis[] {
  return widthsOf(cell).map((width, k) => ({ width, length: Math.hypot(...cell.subarray(3 * k, 3 * k + 3)) }));
}

/** An estimate of the relative RMS force error, to compare with `mesh.tolerance`. It grows as the cell does. */
export function pmeError({ alpha, grid, order }: PmeSettings, system: ChargedCell): number {
  const aliasing = axesOf(system.cell).map((axis, k) => aliasingError(alpha, order, axis, grid[k]));
  return Math.hypot(cutoffError(alpha, system.cutoff), ...aliasing) / typicalForce(system);
}

/** The least even number from `least` on that has no prime factor above 5. */
function fastSize(least: number): number {
  for (let size = 2 * Math.ceil(least / 2); ; size += 2) {
    let rest = size;
    for (const prime of [2, 3, 5]) while (rest % prime === 0) rest /= prime;
    if (rest === 1) return size;
  }
}

/** The cheapest settings whose estimated error is within the tolerance. */
export function choosePme(request: ChargedCell & { readonly tolerance: number }): PmeSettings {
  const { cell, cutoff, tolerance } = request;
  if (!(tolerance >= 1e-12 && tolerance <= 0.1)) {
    throw new HolonomError(`ewaldTolerance is ${tolerance}, but must be from 1e-12 to 0.1. The usual value is 5e-4.`);
  }
  if (!(cutoff > 0 && cutoff < Infinity)) {
    throw new HolonomError(
      `The cutoff is ${cutoff} Å, but charges in a cell need a finite, positive one, such as 9 Å.`,
    );
  }
  if (!(volumeOf(cell) > 0))
    throw new HolonomError('The cell has no volume. Give three vectors that are not in one plane.');
  const allowed = tolerance * typicalForce(request);
  const alpha = Math.sqrt(Math.max(1, Math.log(cutoffError(0, cutoff) / (allowed * Math.sqrt(CUTOFF_SHARE))))) / cutoff;
  const order = tolerance >= 1e-4 ? 4 : tolerance > 2e-6 ? 6 : 8;

  // Refine whichever axis is worst, until the whole is good enough.
  const axes = axesOf(cell);
  const grid: Vector3 = [fastSize(order), fastSize(order), fastSize(order)];
  const errors = axes.map((axis, k) => aliasingError(alpha, order, axis, grid[k]));
  while (Math.hypot(...errors) > allowed * Math.sqrt(1 - CUTOFF_SHARE)) {
    const worst = errors.indexOf(Math.max(...errors));
    grid[worst] = fastSize(grid[worst] + 1);
    errors[worst] = aliasingError(alpha, order, axes[worst], grid[worst]);
    if (pointsOf(grid) > MAX_POINTS) {
      const lengths = axes.map(({ length }) => length.toPrecision(4)).join(' × ');
      throw new HolonomError(
        `A cell of ${lengths} Å with a cutoff of ${cutoff} Å and ewaldTolerance ${tolerance} needs a mesh of over ` +
          `${MAX_POINTS} points. Use a longer cutoff, a larger tolerance or a smaller cell.`,
      );
    }
  }
  return { method: 'pme', tolerance, alpha, grid, order };
}

/** Nanoseconds on one core: for a mesh point; and for an atom, by the number of atoms in a cube of its reach. */
const COST = { point: 9, neighbour: 4.5 };
/** In Å. A pair list reaches about this far beyond its cutoff. A shorter cutoff than 9 Å gains 1 to 4% in water, but biases its pressure by 5 to 10 bar. */
const [OVERREACH, SHORTEST_CUTOFF, CUTOFF_STEP] = [1.3, 9, 0.5];

/**
 * The cheapest division of the work between pairs and mesh, within the tolerance. Pairs can end before the cutoff, which
 * spares those of the `share` of the atoms that have no other pair force, such as water's hydrogens.
 */
export function chooseSplit(
  request: ChargedCell & { readonly tolerance: number },
  share: number,
): { cutoff: number; longRange: PmeSettings } {
  const { length } = request.charges;
  const splitAt = (cutoff: number): { cutoff: number; mesh: PmeSettings; cost: number } => {
    const mesh = choosePme({ ...request, cutoff });
    const neighbours = (length / volumeOf(request.cell)) * (cutoff + OVERREACH) ** 3;
    return { cutoff, mesh, cost: COST.point * pointsOf(mesh.grid) + COST.neighbour * share * length * neighbours };
  };
  let best = splitAt(request.cutoff);
  let last = best;
  // Mesh sizes come in jumps, so a worse split may be followed by a better one.
  while (
    share > 0 &&
    last.cutoff - CUTOFF_STEP >= SHORTEST_CUTOFF &&
    last.cost < 1.1 * best.cost &&
    3 * pointsOf(last.mesh.grid) < MAX_POINTS
  ) {
    last = splitAt(last.cutoff - CUTOFF_STEP);
    if (last.cost < best.cost) best = last;
  }
  return { cutoff: best.cutoff, longRange: best.mesh };
}

/** The settings of smooth particle-mesh Ewald. */
export interface PmeSettings {
  readonly method: 'pme';
  /** The relative RMS force error that the settings aim at. */
  readonly tolerance: number;
  /** The splitting parameter: pairs feel erfc(alpha·r)/r. */
  readonly alpha: number;
  /** Points along a, b and c. Each is even, at least `order`, and has no prime factor above 5. */
  readonly grid: Vector3;
  /** The number of points that a B-spline covers, from 4 to 8. */
  readonly order: number;
}
