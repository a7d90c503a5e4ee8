/** Symmetry operations in the notation of the International Tables, such as `-y, x-y, z+1/3`. */
import { determinant, identity, type Matrix3, multiply, transform, type Vector3 } from '../../math/matrix3.js';

/** Takes fractional coordinates s to s·rotation + shift. */
export interface SymmetryOperation {
  readonly rotation: Matrix3;
  readonly shift: Vector3;
}

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)`;
const TERM = new RegExp(String.raw`([-+]|^)(?:(${NUMBER})(?:/([1-9]\d*))?\*?([xyz])?|([xyz]))`, 'gy');

/** Undefined if the text is not a symmetry operation. */
export function parseOperation(text: string): SymmetryOperation | undefined {
  const components = text.toLowerCase().replace(/\s/g, '').split(',');
  if (components.length !== 3) return undefined;
  const [rotation, shift]: [Matrix3, Vector3] = [new Float64Array(9), [0, 0, 0]];
  for (const [k, component] of components.entries()) {
    let read = 0;
    for (const [term, sign, numerator = '1', denominator = '1', scaled, axis = scaled] of component.matchAll(TERM)) {
      const factor = ((sign === '-' ? -1 : 1) * Number(numerator)) / Number(denominator);
      if (axis) rotation[3 * 'xyz'.indexOf(axis) + k] += factor;
      else shift[k] += factor;
      read += term.length;
    }
    if (read < component.length) return undefined;
  }
  return Math.abs(determinant(rotation)) === 1 ? { rotation, shift } : undefined;
}

/** Whether they are closed under composition, up to lattice vectors, and at least `centring` are pure translations. */
export function isGroup(operations: readonly SymmetryOperation[], centring: number): boolean {
  const shifts = new Map<string, Vector3[]>();
  for (const { rotation, shift } of operations)
    shifts.set(`${rotation}`, [...(shifts.get(`${rotation}`) ?? []), shift]);
  const hasProduct = (a: SymmetryOperation, b: SymmetryOperation): boolean => {
    const shift = transform(a.shift, b.rotation).map((x, k) => x + b.shift[k]);
    // A third may be given as 0.33.
    const matches = (other: Vector3): boolean =>
      other.every((x, k) => Math.abs(x - shift[k] - Math.round(x - shift[k])) < 0.025);
    return shifts.get(`${multiply(a.rotation, b.rotation)}`)?.some(matches) ?? false;
  };
  const translations = shifts.get(`${identity()}`) ?? [];
  return translations.length >= centring && operations.every((a) => operations.every((b) => hasProduct(a, b)));
}

/** Sites closer than this, in Å, are one site given to few digits. */
const SAME_SITE = 0.1;

export function coincide(s: Vector3, t: Vector3, cell: Matrix3): boolean {
  const difference = s.map((x, k) => x - t[k] - Math.round(x - t[k]));
  return Math.hypot(...transform(difference, cell)) < SAME_SITE;
}

/** The distinct images of a site, inside the cell. */
export function orbitOf(site: Vector3, operations: readonly SymmetryOperation[], cell: Matrix3): Vector3[] {
  const orbit: Vector3[] = [];
  for (const { rotation, shift } of operations) {
    const image = transform(site, rotation).map((x, k) => x + shift[k] - Math.floor(x + shift[k] + 1e-9)) as Vector3;
    if (!orbit.some((other) => coincide(image, other, cell))) orbit.push(image);
  }
  return orbit;
}
