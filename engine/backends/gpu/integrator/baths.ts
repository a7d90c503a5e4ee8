/**
 * The thermostats of engine/dynamics/baths.ts. They answer with the growth, the factor for the velocities less 1,
 * because single precision would round most of a small change out of the factor itself.
 */

import { CHAIN_LENGTH } from '../../../core/plan.js';
import { CHAIN_SUBSTEPS } from '../../../integrators/baths.js';

/** Martyna, Klein and Tuckerman 1992, J. Chem. Phys. 97, 2635. */
export const NOSE_HOOVER: string = /* wgsl */ `
const LINKS = ${CHAIN_LENGTH};
const PIECES = ${CHAIN_SUBSTEPS};

fn bathGrowth(bath: i32, freedoms: f32, tau: f32, kinetic: f32, time: f32) -> f32 {
  if (freedoms == 0) { return 0; }
  let piece = time / PIECES;
  let first = LINKS * bath;
  var logScale = 0.0;
  for (var turn = 0; turn < 2 * LINKS * PIECES; turn++) {
    let phase = turn % (2 * LINKS);
    if (phase == LINKS) { logScale -= piece * ledger.chains[first]; }
    let link = select(phase - LINKS, LINKS - 1 - phase, phase < LINKS);
    // The kinetic energy of what the link controls, as a multiple of its due.
    var excess = 2 * kinetic * (1 + expMinusOne(2 * logScale)) / (freedoms * kT());
    if (link > 0) {
      let speed = ledger.chains[first + link - 1] * tau;
      excess = select(1, freedoms, link == 1) * speed * speed;
    }
    var drag = 0.0;
    if (link + 1 < LINKS) { drag = expMinusOne(-piece / 4 * ledger.chains[first + link + 1]); }
    var friction = ledger.chains[first + link];
    friction += drag * friction + piece / 2 * (excess - 1) / (tau * tau);
    ledger.chains[first + link] = friction + drag * friction;
  }
  return expMinusOne(logScale);
}`;

/** Bussi, Donadio and Parrinello 2007, J. Chem. Phys. 126, 014101, equation A7. */
export const BUSSI: string = /* wgsl */ `
// A gamma variate of shape d + 1/3 (Marsaglia and Tsang 2000, ACM Trans. Math. Softw. 26, 363). Each attempt has better
// than nine chances in ten.
fn gammaVariate(stream: u32, d: f32) -> f32 {
  for (var attempt = 1; attempt < 64; attempt += 2) {
    let x = normals(stream, attempt).x;
    let w = x / sqrt(9 * d);
    let v = (1 + w) * (1 + w) * (1 + w);
    if (v <= 0) { continue; }
    // For small w the terms of the bound cancel, and its series is the more precise.
    let series = 3 * d * w * w * w * w * (-1.0 / 4 + w * (1.0 / 5 + w * (-1.0 / 6 + w * (1.0 / 7 - w / 8))));
    let bound = select(x * x / 2 + d * (1 - v + preciseLog(v)), series, abs(w) < 0.1);
    if (preciseLog(uniforms(stream, attempt + 1).x) < bound) { return d * v; }
  }
  return d;
}

fn bathGrowth(bath: i32, freedoms: f32, tau: f32, kinetic: f32, time: f32) -> f32 {
  if (freedoms == 0 || kinetic <= 0) { return 0; }
  let stream = select(ATOM_BATH_STREAM, PISTON_BATH_STREAM, bath == 1);
  let drawn = normals(stream, 0);
  // The sum of N − 1 more squared normal numbers.
  var others = select(0, drawn.y * drawn.y, freedoms == 2);
  if (freedoms > 2) { others = 2 * gammaVariate(stream, (freedoms - 1) / 2 - 1.0 / 3); }
  let loss = -expMinusOne(-time / tau);
  let noise = loss * kT() / (2 * kinetic);
  let kept = sqrt(1 - loss);
  let added = drawn.x * sqrt(noise);
  // The square of the factor, less 1.
  let change = added * (2 * kept + added) + noise * others - loss;
  let growth = change / (1 + sqrt(max(0, 1 + change)));
  return select(growth, -2 - growth, kept + added < 0);
}`;
