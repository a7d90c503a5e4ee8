/** The substeps for a block of general constraints, which has one workgroup. An atom always has the same thread. */

import type { Plan } from '../../../core/plan.js';
import type { BlockTables } from './block-tables.js';
import { rattleCode } from './rattle.js';
import { when } from './text.js';

/** A WGSL loop over this thread's atoms of a block. In `body`, `atom` is entry `n` of `blockAtoms`. */
export function forEachAtom(block: string, body: string): string {
  return /* wgsl */ `for (var n = tables.firstAtom[${block}] + thread; n < tables.firstAtom[${block} + 1]; n += THREADS) {
    let atom = tables.blockAtoms[n];
    ${body}
  }`;
}

/** The substeps that the cell block shares with the other blocks. */
export function blockAtomCode({ thermostat }: Plan, withPiston: boolean): string {
  return /* wgsl */ `
fn kick(block: i32, time: f32) {
  ${forEachAtom('block', 'state.velocities[atom] = kickedVelocity(atom, tables.inverseMasses[atom], state.velocities[atom], time);')}
}

// Moves the atoms with the velocities that SHAKE has corrected. If it failed, they stop, so that no NaN spreads.
fn moveAtoms(block: i32, time: f32, converged: bool) {
  ${forEachAtom(
    'block',
    `if (!converged) { state.velocities[atom] = vec3f(); }
    else if (tables.inverseMasses[atom] > 0) { displace(u32(atom), displacementInStoredCell(atom, time)); }`,
  )}
}

// This thread's part of the block's kinetic energy.
fn blockKineticEnergy(block: i32) -> f32 {
  var sum = ${withPiston ? 'select(0, pistonEnergy(strainRate), thread == 0)' : '0.0'};
  ${forEachAtom('block', 'sum += kineticEnergy(tables.masses[atom], state.velocities[atom]);')}
  return sum;
}

fn project(block: i32, asHeat: bool) {
  var before = 0.0;
  if (asHeat) { before = blockKineticEnergy(block); }
  let work = projectVelocities(block);
  if (asHeat) {
    accumulators[HEAT_AND_WORK][HEAT] += blockKineticEnergy(block) - before;
  } else {
    accumulators[HEAT_AND_WORK][WORK] += work;
  }
}

fn setThermostattedVelocity(atom: i32, after: vec3f) {
  addHeat(tables.masses[atom], state.velocities[atom], after);
  state.velocities[atom] = after;
}
${when(thermostat, thermostat?.kind === 'langevin' ? LANGEVIN : RESCALING)}`;
}

const LANGEVIN = /* wgsl */ `
fn applyLangevin(block: i32, time: f32) {
  ${forEachAtom(
    'block',
    `let noise = normals(ATOM_STREAM, atom);
    setThermostattedVelocity(atom, langevinVelocity(state.velocities[atom], tables.inverseMasses[atom], time / settings.tau, noise));`,
  )}
}`;

const RESCALING = /* wgsl */ `
fn sumMoments(block: i32) {
  ${forEachAtom('block', 'addMoments(tables.masses[atom], state.velocities[atom]);')}
}

fn applyScaling(block: i32) {
  ${forEachAtom('block', 'setThermostattedVelocity(atom, scaledVelocity(state.velocities[atom]));')}
}`;

/** The substeps for a block that does not involve the cell. */
export function blockCode(plan: Plan, tables: BlockTables): string {
  const { barostat, constraints } = plan;
  return /* wgsl */ `
${rattleCode(constraints.blocks, tables)}
${blockAtomCode(plan, false)}
${when(barostat, MOLECULE_CENTRES)}

fn load(block: i32) {
  formulaCell = systems[0].cell;
}

fn store() {}

fn displacement(atom: i32, time: f32) -> vec3f {
  return time * state.velocities[atom]${when(barostat, ' + scratch.shifts[atom]')};
}

fn displacementInStoredCell(atom: i32, time: f32) -> vec3f {
  return displacement(atom, time);
}

fn drift(block: i32, time: f32) {
  ${when(barostat, 'followCell(block, time);')}
  moveAtoms(block, time, shake(block, time));
}`;
}

const MOLECULE_CENTRES = /* wgsl */ `
fn fromFirstAtom(molecule: i32, atom: i32) -> vec3f {
  return separation(u32(tables.moleculeAtoms[tables.firstInMolecule[molecule]]), u32(atom), vec3i());
}

// Computes the position of each molecule's centre, relative to its first atom, and its velocity. Where there are fewer
// molecules than threads, several threads share each molecule.
fn findCentres(block: i32) {
  let first = tables.firstMolecule[block];
  let count = tables.firstMolecule[block + 1] - first;
  let parts = max(1, THREADS / count);
  storageBarrier();
  for (var job = thread; job < count * parts; job += THREADS) {
    let molecule = first + job / parts;
    var sum = Vec6();
    for (var n = tables.firstInMolecule[molecule] + job % parts; n < tables.firstInMolecule[molecule + 1]; n += parts) {
      let atom = tables.moleculeAtoms[n];
      sum += tables.centreWeights[atom] * Vec6(fromFirstAtom(molecule, atom), state.velocities[atom]);
    }
    if (job % parts == 0) { scratch.centres[molecule] = sum; } else { scratch.centreParts[THREADS * block + job] = sum; }
  }
  storageBarrier();
  for (var part = 1; part < parts && thread < count; part++) {
    scratch.centres[first + thread] += scratch.centreParts[THREADS * block + parts * thread + part];
  }
  storageBarrier();
}

fn sumKineticTensor(block: i32) {
  findCentres(block);
  for (var k = tables.firstMolecule[block] + thread; k < tables.firstMolecule[block + 1]; k += THREADS) {
    addKineticTensor(tables.moleculeMass[k], scratch.centres[k][1]);
  }
}

fn sumIntramolecularVirial(block: i32) {
  findCentres(block);
  ${forEachAtom(
    'block',
    `let molecule = tables.blockAtomMolecule[n];
    addIntramolecularVirial(atom, fromFirstAtom(molecule, atom) - scratch.centres[molecule][0]);`,
  )}
}

// The centres are still those of sumKineticTensor, from before the cell moved.
fn followCell(block: i32, time: f32) {
  ${forEachAtom(
    'block',
    `let molecule = tables.blockAtomMolecule[n];
    let centre = scratch.centres[molecule];
    let fromCentre = fromFirstAtom(molecule, atom) - (centre[0] + state.expansion * centre[0]);
    let correction = cellCorrection(centre[1], fromCentre, time, state.expansion, state.contraction);
    state.velocities[atom] += correction.boost;
    scratch.shifts[atom] = correction.shift;`,
  )}
}`;
