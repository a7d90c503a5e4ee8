/**
 * SETTLE: SHAKE and RATTLE for rigid water, in closed form (Miyamoto and Kollman 1992, J. Comput. Chem. 13, 952).
 *
 * The atoms are a (oxygen), b and c. A digit gives the stage: 0 before the step, 1 after the unconstrained move, 2 the
 * ideal molecule tilted by φ and ψ, and 3 the result, after its rotation by θ. A last letter gives the component.
 */
import type { Waters } from './plan.js';

/**
 * The position stage: restores the geometry of waters `first` to `last` (exclusive), by constraint forces along their
 * bonds in `previous`. Returns the oxygen of a molecule that has moved too far for a solution to exist, or −1.
 */
export function settlePositions(
  { atoms, lengths }: Waters,
  first: number,
  last: number,
  inverseMasses: Float64Array,
  previous: Float64Array,
  positions: Float64Array,
): number {
  for (let w = first; w < last; w++) {
    const a = 3 * atoms[3 * w];
    const b = 3 * atoms[3 * w + 1];
    const c = 3 * atoms[3 * w + 2];
    const hydrogenMassFraction =
      inverseMasses[atoms[3 * w]] / (2 * inverseMasses[atoms[3 * w]] + inverseMasses[atoms[3 * w + 1]]);

    // About its centre of mass, the ideal molecule has O at (0, ra) and H at (∓rc, −rb).
    const rc = lengths[2 * w + 1] / 2;
    const height = Math.sqrt(lengths[2 * w] * lengths[2 * w] - rc * rc);
    const ra = 2 * hydrogenMassFraction * height;
    const rb = height - ra;

    // The old bonds, and the new atoms about their centre of mass.
    const b0x = previous[b] - previous[a];
    const b0y = previous[b + 1] - previous[a + 1];
    const b0z = previous[b + 2] - previous[a + 2];
    const c0x = previous[c] - previous[a];
    const c0y = previous[c + 1] - previous[a + 1];
    const c0z = previous[c + 2] - previous[a + 2];
    const a1x = hydrogenMassFraction * (2 * positions[a] - positions[b] - positions[c]);
    const a1y = hydrogenMassFraction * (2 * positions[a + 1] - positions[b + 1] - positions[c + 1]);
    const a1z = hydrogenMassFraction * (2 * positions[a + 2] - positions[b + 2] - positions[c + 2]);
    const centreX = positions[a] - a1x;
    const centreY = positions[a + 1] - a1y;
    const centreZ = positions[a + 2] - a1z;
    const b1x = positions[b] - centreX;
    const b1y = positions[b + 1] - centreY;
    const b1z = positions[b + 2] - centreZ;
    const c1x = positions[c] - centreX;
    const c1y = positions[c + 1] - centreY;
    const c1z = positions[c + 2] - centreZ;

    // A frame u, v, n with n normal to the old molecule and the new oxygen in the plane of v and n.
    let nx = b0y * c0z - b0z * c0y;
    let ny = b0z * c0x - b0x * c0z;
    let nz = b0x * c0y - b0y * c0x;
    const nScale = 1 / Math.sqrt(nx * nx + ny * ny + nz * nz);
    nx *= nScale;
    ny *= nScale;
    nz *= nScale;
    let ux = a1y * nz - a1z * ny;
    let uy = a1z * nx - a1x * nz;
    let uz = a1x * ny - a1y * nx;
    const uScale = 1 / Math.sqrt(ux * ux + uy * uy + uz * uz);
    ux *= uScale;
    uy *= uScale;
    uz *= uScale;
    const vx = ny * uz - nz * uy;
    const vy = nz * ux - nx * uz;
    const vz = nx * uy - ny * ux;
    const b0u = b0x * ux + b0y * uy + b0z * uz;
    const b0v = b0x * vx + b0y * vy + b0z * vz;
    const c0u = c0x * ux + c0y * uy + c0z * uz;
    const c0v = c0x * vx + c0y * vy + c0z * vz;
    const a1n = a1x * nx + a1y * ny + a1z * nz;
    const b1u = b1x * ux + b1y * uy + b1z * uz;
    const b1v = b1x * vx + b1y * vy + b1z * vz;
    const b1n = b1x * nx + b1y * ny + b1z * nz;
    const c1u = c1x * ux + c1y * uy + c1z * uz;
    const c1v = c1x * vx + c1y * vy + c1z * vz;
    const c1n = c1x * nx + c1y * ny + c1z * nz;

    // The constraint forces lie in the old plane, so no atom's height above it changes. That fixes the tilts φ and ψ.
    const sinPhi = a1n / ra;
    const cosPhi = Math.sqrt(1 - sinPhi * sinPhi);
    const sinPsi = (b1n - c1n) / (2 * rc * cosPhi);
    const cosPsi = Math.sqrt(1 - sinPsi * sinPsi);
    const a2v = ra * cosPhi;
    const b2u = -rc * cosPsi;
    const b2v = -rb * cosPhi - rc * sinPsi * sinPhi;
    const c2v = -rb * cosPhi + rc * sinPsi * sinPhi;

    // They exert no torque about n. That fixes the rotation θ: α sin θ + β cos θ = γ.
    const alpha = b2u * (b0u - c0u) + b0v * b2v + c0v * c2v;
    const beta = b2u * (c0v - b0v) + b0u * b2v + c0u * c2v;
    const gamma = b0u * b1v - b1u * b0v + c0u * c1v - c1u * c0v;
    const squared = alpha * alpha + beta * beta;
    const sinTheta = (alpha * gamma - beta * Math.sqrt(squared - gamma * gamma)) / squared;
    const cosTheta = Math.sqrt(1 - sinTheta * sinTheta);
    if (!(cosTheta >= 0)) return atoms[3 * w];

    const a3u = -a2v * sinTheta;
    const a3v = a2v * cosTheta;
    const b3u = b2u * cosTheta - b2v * sinTheta;
    const b3v = b2u * sinTheta + b2v * cosTheta;
    const c3u = -b2u * cosTheta - c2v * sinTheta;
    const c3v = -b2u * sinTheta + c2v * cosTheta;
    positions[a] = centreX + a3u * ux + a3v * vx + a1n * nx;
    positions[a + 1] = centreY + a3u * uy + a3v * vy + a1n * ny;
    positions[a + 2] = centreZ + a3u * uz + a3v * vz + a1n * nz;
    positions[b] = centreX + b3u * ux + b3v * vx + b1n * nx;
    positions[b + 1] = centreY + b3u * uy + b3v * vy + b1n * ny;
    positions[b + 2] = centreZ + b3u * uz + b3v * vz + b1n * nz;
    positions[c] = centreX + c3u * ux + c3v * vx + c1n * nx;
    positions[c + 1] = centreY + c3u * uy + c3v * vy + c1n * ny;
    positions[c + 2] = centreZ + c3u * uz + c3v * vz + c1n * nz;
  }
  return -1;
}

/** The velocity stage: removes the relative velocity along the sides p = O→H₁, q = O→H₂ and r = H₁→H₂ of each water. */
export function settleVelocities(
  { atoms }: Waters,
  first: number,
  last: number,
  inverseMasses: Float64Array,
  positions: Float64Array,
  velocities: Float64Array,
): void {
  for (let w = first; w < last; w++) {
    const a = 3 * atoms[3 * w];
    const b = 3 * atoms[3 * w + 1];
    const c = 3 * atoms[3 * w + 2];
    // Inverse masses.
    const oxygen = inverseMasses[atoms[3 * w]];
    const hydrogen = inverseMasses[atoms[3 * w + 1]];
    const px = positions[b] - positions[a];
    const py = positions[b + 1] - positions[a + 1];
    const pz = positions[b + 2] - positions[a + 2];
    const qx = positions[c] - positions[a];
    const qy = positions[c + 1] - positions[a + 1];
    const qz = positions[c + 2] - positions[a + 2];
    const ux = velocities[b] - velocities[a];
    const uy = velocities[b + 1] - velocities[a + 1];
    const uz = velocities[b + 2] - velocities[a + 2];
    const vx = velocities[c] - velocities[a];
    const vy = velocities[c + 1] - velocities[a + 1];
    const vz = velocities[c + 2] - velocities[a + 2];
    const pp = px * px + py * py + pz * pz;
    const qq = qx * qx + qy * qy + qz * qz;
    const pq = px * qx + py * qy + pz * qz;
    const rateP = px * ux + py * uy + pz * uz;
    const rateQ = qx * vx + qy * vy + qz * vz;
    const rateR = (qx - px) * (vx - ux) + (qy - py) * (vy - uy) + (qz - pz) * (vz - uz);

    // Solve G·λ = −rates, for the symmetric 3×3 constraint matrix, by its cofactors.
    const gPP = (oxygen + hydrogen) * pp;
    const gQQ = (oxygen + hydrogen) * qq;
    const gRR = 2 * hydrogen * (pp + qq - 2 * pq);
    const gPQ = oxygen * pq;
    const gPR = hydrogen * (pp - pq);
    const gQR = hydrogen * (qq - pq);
    const cPP = gQQ * gRR - gQR * gQR;
    const cPQ = gPR * gQR - gPQ * gRR;
    const cPR = gPQ * gQR - gPR * gQQ;
    const cQR = gPQ * gPR - gPP * gQR;
    const scale = -1 / (gPP * cPP + gPQ * cPQ + gPR * cPR);
    const alongP = scale * (cPP * rateP + cPQ * rateQ + cPR * rateR);
    const alongQ = scale * (cPQ * rateP + (gPP * gRR - gPR * gPR) * rateQ + cQR * rateR);
    const alongR = scale * (cPR * rateP + cQR * rateQ + (gPP * gQQ - gPQ * gPQ) * rateR);
    const onBx = (alongP + alongR) * px - alongR * qx;
    const onBy = (alongP + alongR) * py - alongR * qy;
    const onBz = (alongP + alongR) * pz - alongR * qz;
    const onCx = (alongQ + alongR) * qx - alongR * px;
    const onCy = (alongQ + alongR) * qy - alongR * py;
    const onCz = (alongQ + alongR) * qz - alongR * pz;
    velocities[a] -= oxygen * (onBx + onCx);
    velocities[a + 1] -= oxygen * (onBy + onCy);
    velocities[a + 2] -= oxygen * (onBz + onCz);
    velocities[b] += hydrogen * onBx;
    velocities[b + 1] += hydrogen * onBy;
    velocities[b + 2] += hydrogen * onBz;
    velocities[c] += hydrogen * onCx;
    velocities[c + 1] += hydrogen * onCy;
    velocities[c + 2] += hydrogen * onCz;
  }
}
