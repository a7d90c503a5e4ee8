/** The motion of the cell, as in engine/dynamics/barostat.ts, and of the atoms that constraints tie to it. */

import type { Plan } from '../../../core/plan.js';
import type { BlockTables } from './block-tables.js';
import { blockAtomCode, forEachAtom } from './blocks.js';
import { PISTON_MASS } from './matrix-tables.js';
import { PISTON } from './piston.js';
import { rattleCode } from './rattle.js';
import { reduction, when } from './text.js';

/** Every thread has its own copy of the piston, and the first one keeps the accounts. */
export function barostatCode(plan: Plan, tables: BlockTables): string {
  const { cellBlock } = plan.constraints;
  return /* wgsl */ `
${PISTON}
${when(cellBlock, CELL_BLOCK)}
${cellBlock ? rattleCode([cellBlock], tables) + blockAtomCode(plan, true) : ''}

// No piston that is still in touch with its atoms moves this far in a step.
const LONGEST_FLIGHT = 2.0;

var<private> strain: Strain;
var<private> strainRate: Six;
var<private> pose: Pose;
var<private> centreVirial: mat3x3f;

// Where the piston lands if it starts with its present velocity.
struct Flight {
  rate: Six,
  strain: Strain,
  pose: Pose,
  expansion: mat3x3f,
  contraction: mat3x3f,
  kinetic: mat3x3f,
}
var<private> flight: Flight;
// The kinetic tensor of the centres that are not tied, on the first thread.
var<private> freeKinetic: Six;

fn loadPiston() {
  strain = ledger.strain;
  strainRate = ledger.strainRate;
  centreVirial = ledger.virial;
  pose = poseAt(strain);
  ${when(cellBlock, 'rowCell = pose.cell;')}
  storageBarrier();
}

fn storePiston() {
  if (thread > 0) { return; }
  ledger.strain = strain;
  ledger.strainRate = strainRate;
}

fn takeVirial(block: i32) {
  if (thread == 0) {
    ledger.virial = systems[0].virial - mat3x3f(takeSum(INNER_VIRIAL), takeSum(INNER_VIRIAL + 1), takeSum(INNER_VIRIAL + 2));
  }
  storageBarrier();
  centreVirial = ledger.virial;
}

fn exchangePistonHeat(after: Six) {
  for (var k = 0; k < 2 && thread == 0; k++) { addHeat(settings.pistonMass, strainRate[k], after[k]); }
  strainRate = after;
}

// The piston feels the virial, and the potential P·V − n·kT·ln V.
fn kickPiston(block: i32, time: f32) {
  let volume = abs(determinant(pose.cell));
  let outside = (settings.pressure + settings.pressureRate * elapsed(now)) * volume - settings.volumeExponent * kT();
  strainRate += pistonKick(centreVirial - mat3x3f(outside, 0, 0, 0, outside, 0, 0, 0, outside), pose, time);
  if (thread > 0) { return; }
  tally[ACCOUNTS][WORK] += time * settings.pressureRate * volume;
  tally[ACCOUNTS][HEAT] -= time * settings.volumeExponent * settings.kTRate * pose.logExpansion;
}

// The atoms' motion pushes the piston for half a step, and the piston then moves for a whole one.
fn tryDrift(time: f32) {
  var k = freeKinetic;
  ${when(cellBlock, `${forEachAtom('CELL_BLOCK', 'k += kineticTensor(tables.masses[atom], ledger.velocities[atom]);')}\n  k = totalSix(k);`)}
  flight.kinetic = mat3x3f(k[0].x, k[1].x, k[1].z, k[1].x, k[0].y, k[1].y, k[1].z, k[1].y, k[0].z);
  flight.rate = strainRate + pistonKick(flight.kinetic, pose, time / 2);
  flight.strain = strainAfter(strain, time * flight.rate);
  flight.pose = poseAt(flight.strain);
  let change = cellChange(pose, flight.pose, time * flight.rate);
  flight.expansion = change * pose.inverse;
  flight.contraction = -1 * (change * flight.pose.inverse);
  ${when(cellBlock, 'rowCell = flight.pose.cell;')}
}

fn driftCell(block: i32, time: f32) {
  if (thread == 0) { freeKinetic = Six(takeSum(KINETIC_TENSOR), takeSum(KINETIC_TENSOR + 1)); }
  ${cellBlock ? 'var moves = shake(block, time);' : 'tryDrift(time);\n  var moves = true;'}
  moves = moves && checkRange(time * (abs(flight.rate[0]) + abs(flight.rate[1])), LONGEST_FLIGHT);
  if (!moves) { flight = Flight(Six(), strain, pose, mat3x3f(), mat3x3f(), mat3x3f()); }
  ${when(cellBlock, 'landTiedAtoms(time, moves);')}

  // The second half of the motion's push, with the velocities in the new cell: K′ = F⁻¹·K·F⁻ᵀ.
  let halfway = flight.kinetic + flight.kinetic * flight.contraction;
  strainRate = flight.rate + pistonKick(halfway + transpose(flight.contraction) * halfway, flight.pose, time / 2);
  strain = flight.strain;
  if (thread > 0) { return; }
  ledger.expansion = flight.expansion;
  ledger.contraction = flight.contraction;
}

fn announceCell(block: i32) {
  pose = poseAt(strain);
  // Other threads may still be moving atoms in the old cell.
  storageBarrier();
  if (thread == 0) { setCell(pose.cell); }
}`;
}

const CELL_BLOCK = /* wgsl */ `
${reduction('totalSix', 'Six', (a, b) => `${a} + ${b}`)}

fn pistonGradient(row: i32) -> Six {
  return scratch.pistonGradients[row - tables.firstRow[CELL_BLOCK]];
}

// The piston's part of an element of [[A, B], [Bᵀ, −W]].
fn pistonElement(element: i32) -> f32 {
  let source = tables.pistonSource[element];
  if (source < 0) { return select(0, -settings.pistonMass, source == ${PISTON_MASS}); }
  return scratch.pistonGradients[source / 6][source % 6 / 3][source % 3];
}

// q̇ += Bᵀ·λ/W.
fn pushPiston() {
  var push = Six();
  for (var row = tables.firstRow[CELL_BLOCK] + thread; row < tables.firstRow[CELL_BLOCK + 1]; row += THREADS) {
    push += scratch.impulses[row] * pistonGradient(row);
  }
  strainRate += totalSix(push) * (1 / settings.pistonMass);
}

// A tied atom is a centre by itself.
fn tiedCarriage(atom: i32, time: f32) -> Carriage {
  return carriageOf(ledger.velocities[atom], vec3f(), time, flight.expansion, flight.contraction);
}

fn displacement(atom: i32, time: f32) -> vec3f {
  let carriage = tiedCarriage(atom, time);
  return time * (ledger.velocities[atom] + carriage.boost) + carriage.shift;
}

// The same displacement in the old cell, which is still the one that \`displace\` knows.
fn landing(atom: i32, time: f32) -> vec3f {
  let flown = displacement(atom, time);
  return flown + flight.contraction * flown;
}

fn landTiedAtoms(time: f32, converged: bool) {
  land(CELL_BLOCK, time, converged);
  ${forEachAtom('CELL_BLOCK', 'ledger.velocities[atom] += tiedCarriage(atom, time).boost;')}
}`;
