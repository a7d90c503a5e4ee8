/**
 * Chooses the settings of smooth PME from estimates of its two errors: the pairs beyond the cutoff, and the mesh's
 * aliasing. Both are RMS force errors in units of COULOMB·⟨q²⟩·√(N/V), scaled to match those measured in water.
 */
import { HolonomError } from '../../../errors.js';
import { type Matrix3, type Vector3, volumeOf, widthsOf } from '../../../math/matrix3.js';

/** The properties of a system that PME's error depends on. */
export interface ChargedCell {
  readonly cell: Matrix3;
  readonly cutoff: number;
  readonly charges: Float64Array;
}

/**
 * Errors are relative to liquid water's forces. These are its ⟨q²⟩ in e², its atoms per Å³, and its RMS force in the
 * units above (Å^-½).
 */
const WATER = { squareCharge: 0.35, density: 0.1, force: 0.9 };
/**
 * The fraction of the squared error that is allotted to the real-space cutoff. About this much gives the coarsest mesh.
 */
const REAL_SPACE_FRACTION = 0.3;
const MAX_POINTS = 2 ** 26;

const pointsOf = ([a, b, c]: Vector3): number => a * b * c;

/**
 * The force by which errors are divided. Stronger or denser charges than water's have larger errors, but their net
 * forces are no larger.
 */
function typicalForce({ cell, charges }: ChargedCell): number {
  const squareCharge = charges.reduce((sum, q) => sum + q * q, 0) / Math.max(charges.length, 1);
  const relativeDensity = Math.max(1, charges.length / volumeOf(cell) / WATER.density);
  return WATER.force / Math.max(1, (squareCharge / WATER.squareCharge) * Math.sqrt(relativeDensity));
}

/**
 * A model of the charge structure factor, fitted to water. Matter is nearly neutral over a few Å, so it is small at
 * long wavelengths.
 */
function structureFactor(k: number): number {
  return Math.min(2, 0.045 + (k / 2.4) ** 4);
}

/** The real-space truncation error (Kolafa and Perram 1992, Mol. Simul. 9, 351). */
function cutoffError(alpha: number, cutoff: number): number {
  return (2 * Math.exp(-((alpha * cutoff) ** 2))) / Math.sqrt(cutoff);
}

/**
 * The aliasing error from one axis of the mesh. A mode k with x cycles per mesh spacing is interpolated as itself plus
 * aliases k + nG of relative size (x/(x + n))^order, once in spreading and once in the gradient. Modes beyond the
 * Nyquist limit x = ½ are lost. The squared errors are integrated over k, weighted by the square of the potential 4π
 * exp(−k²/4α²)/k².
 */
function aliasingError(alpha: number, order: number, { length, width }: CellAxis, points: number): number {
  const [radialSteps, angularSteps, maxK] = [48, 12, 12 * alpha];
  const G = (2 * Math.PI * points) / width;
  let sum = 0;
  for (let i = 0.5; i < radialSteps; i++) {
    const k = (maxK * i) / radialSteps;
    const potential = (4 * Math.PI * Math.exp(-((k / (2 * alpha)) ** 2))) / (k * k);
    for (let j = 0.5; j < angularSteps; j++) {
      const x = (k * (j / angularSteps) * length) / points / (2 * Math.PI);
      const alias = (n: number): number => (x / (x + n)) ** (2 * order) * (2 * k * k + n * (n + 2 * x) * G * G);
      sum += structureFactor(k) * (k * potential) ** 2 * (x < 0.5 ? alias(-1) + alias(1) : k * k);
    }
  }
  return Math.sqrt((sum * maxK) / (radialSteps * angularSteps * 2 * Math.PI ** 2));
}

interface CellAxis {
  readonly length: number;
  readonly width: number;
}

function axesOf(cell: Matrix3): CellAxis[] {
  return widthsOf(cell).map((width, k) => ({ width, length: Math.hypot(...cell.subarray(3 * k, 3 * k + 3)) }));
}

/** An estimate of the relative RMS force error, to compare with `PmeSettings.tolerance`. It grows as the cell does. */
export function pmeError({ alpha, grid, order }: PmeSettings, system: ChargedCell): number {
  const aliasing = axesOf(system.cell).map((axis, k) => aliasingError(alpha, order, axis, grid[k]));
  return Math.hypot(cutoffError(alpha, system.cutoff), ...aliasing) / typicalForce(system);
}

/** The smallest FFT-friendly size of at least `minimum`: an even number with no prime factor above 5. */
function fftSize(minimum: number): number {
  for (let size = 2 * Math.ceil(minimum / 2); ; size += 2) {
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
  const alpha =
    Math.sqrt(Math.max(1, Math.log(cutoffError(0, cutoff) / (allowed * Math.sqrt(REAL_SPACE_FRACTION))))) / cutoff;
  const order = tolerance >= 1e-4 ? 4 : tolerance > 2e-6 ? 6 : 8;

  // Refine whichever axis is worst, until the whole is good enough.
  const axes = axesOf(cell);
  const grid: Vector3 = [fftSize(order), fftSize(order), fftSize(order)];
  const errors = axes.map((axis, k) => aliasingError(alpha, order, axis, grid[k]));
  while (Math.hypot(...errors) > allowed * Math.sqrt(1 - REAL_SPACE_FRACTION)) {
    const worst = errors.indexOf(Math.max(...errors));
    grid[worst] = fftSize(grid[worst] + 1);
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

/**
 * The cost model, in ns on one core: for each mesh point, and for each atom per neighbour in a cube whose edge is the
 * list's range.
 */
const COST = { point: 9, neighbour: 4.5 };
/** The neighbour list reaches about this far beyond its cutoff, in Å. */
const LIST_BUFFER = 1.3;
/** In Å. A shorter cutoff is 1 to 4% faster in water, but biases its pressure by 5 to 10 bar. */
const MIN_CUTOFF = 9;
const CUTOFF_STEP = 0.5;

/**
 * Balances the real-space and reciprocal work at a given tolerance. A Coulomb cutoff below the requested one needs a
 * finer mesh, but saves the pairs of the atoms that have no other pair force, such as water's hydrogens.
 */
export function tuneCutoffAndGrid(
  request: ChargedCell & { readonly tolerance: number },
  chargeOnlyFraction: number,
): { cutoff: number; longRange: PmeSettings } {
  const { length } = request.charges;
  const splitAt = (cutoff: number): { cutoff: number; mesh: PmeSettings; cost: number } => {
    const mesh = choosePme({ ...request, cutoff });
    const neighbours = (length / volumeOf(request.cell)) * (cutoff + LIST_BUFFER) ** 3;
    return {
      cutoff,
      mesh,
      cost: COST.point * pointsOf(mesh.grid) + COST.neighbour * chargeOnlyFraction * length * neighbours,
    };
  };
  let best = splitAt(request.cutoff);
  let last = best;
  // Mesh sizes come in jumps, so a worse split may be followed by a better one.
  while (
    chargeOnlyFraction > 0 &&
    last.cutoff - CUTOFF_STEP >= MIN_CUTOFF &&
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
  /** The interpolation order: the number of points that a B-spline covers, from 4 to 8. */
  readonly order: number;
}
