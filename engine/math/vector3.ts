import type { Vector3 } from './matrix3.js';

/** u + scale·v. */
export function addScaled(u: Vector3, scale: number, v: Vector3): Vector3 {
  return [u[0] + scale * v[0], u[1] + scale * v[1], u[2] + scale * v[2]];
}

/** u − v. */
export function subtract(u: Vector3, v: Vector3): Vector3 {
  return [u[0] - v[0], u[1] - v[1], u[2] - v[2]];
}

export function dot(u: Vector3, v: Vector3): number {
  return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

export function cross(u: Vector3, v: Vector3): Vector3 {
  return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
}

export function normalised(v: Vector3): Vector3 {
  return addScaled([0, 0, 0], 1 / Math.hypot(...v), v);
}
