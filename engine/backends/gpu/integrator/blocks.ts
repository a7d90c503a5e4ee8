/** The substeps for the atoms of a general block. Each atom is always the same thread's. */

import type { Plan } from '../../../core/plan.js';
import type { BlockTables } from './block-tables.js';
import { rattleCode } from './rattle.js';
import { when } from './text.js';

/** A loop in which `atom` is entry `n` of `blockAtoms`. */
export function forEachAtom(block: string, body: string): string {
  return /* wgsl */ `for (var n = tables.firstAtom[${block}] + thread; n < tables.firstAtom[${block} + 1]; n += THREADS) {
    let atom = tables.blockAtoms[n];
    ${body}
  }`;
}

/** What the cell block and the others have in common. */
export function blockAtomCode({ thermostat }: Plan, withPiston: boolean): string {
  return /* wgsl */ `
fn kick(block: i32, time: f32) {
  ${forEachAtom('block', 'ledger.velocities[atom] = kicked(atom, tables.inverseMasses[atom], ledger.velocities[atom], time);')}
}

// Moves the atoms to where SHAKE has aimed them. If it failed, they stop, so that no NaN spreads.
fn land(block: i32, time: f32, converged: bool) {
  ${forEachAtom(
    'block',
    `if (!converged) { ledger.velocities[atom] = vec3f(); }
    else if (tables.inverseMasses[atom] > 0) { displace(u32(atom), landing(atom, time)); }`,
  )}
}

// This thread's part.
fn blockKineticEnergy(block: i32) -> f32 {
  var sum = ${withPiston ? 'select(0, pistonEnergy(strainRate), thread == 0)' : '0.0'};
  ${forEachAtom('block', 'sum += kineticEnergy(tables.masses[atom], ledger.velocities[atom]);')}
  return sum;
}

fn project(block: i32, asHeat: bool) {
  var before = 0.0;
  if (asHeat) { before = blockKineticEnergy(block); }
  let work = holdRates(block);
  if (asHeat) { tally[ACCOUNTS][HEAT] += blockKineticEnergy(block) - before; } else { tally[ACCOUNTS][WORK] += work; }
}

fn exchangeHeat(atom: i32, after: vec3f) {
  addHeat(tables.masses[atom], ledger.velocities[atom], after);
  ledger.velocities[atom] = after;
}
${when(thermostat, thermostat?.kind === 'langevin' ? LANGEVIN : RESCALING)}`;
}

const LANGEVIN = /* wgsl */ `
fn jostle(block: i32, time: f32) {
  ${forEachAtom(
    'block',
    `let noise = normals(ATOM_STREAM, atom);
    exchangeHeat(atom, jostled(ledger.velocities[atom], tables.inverseMasses[atom], time / settings.tau, noise));`,
  )}
}`;

const RESCALING = /* wgsl */ `
fn sumMoments(block: i32) {
  ${forEachAtom('block', 'addMoments(tables.masses[atom], ledger.velocities[atom]);')}
}

fn rescale(block: i32) {
  ${forEachAtom('block', 'exchangeHeat(atom, rescaled(ledger.velocities[atom]));')}
}`;

/** The substeps for a block that does not involve the cell. */
export function blockCode(plan: Plan, tables: BlockTables): string {
  const { barostat, constraints } = plan;
  return /* wgsl */ `
${rattleCode(constraints.blocks, tables)}
${blockAtomCode(plan, false)}
${when(barostat, CENTRES)}

fn load(block: i32) {
  rowCell = systems[0].cell;
}

fn store() {}

fn displacement(atom: i32, time: f32) -> vec3f {
  return time * ledger.velocities[atom]${when(barostat, ' + scratch.shifts[atom]')};
}

fn landing(atom: i32, time: f32) -> vec3f {
  return displacement(atom, time);
}

fn drift(block: i32, time: f32) {
  ${when(barostat, 'followCell(block, time);')}
  land(block, time, shake(block, time));
}`;
}

const CENTRES = /* wgsl */ `
fn fromFirstAtom(molecule: i32, atom: i32) -> vec3f {
  return separation(u32(tables.moleculeAtoms[tables.firstInMolecule[molecule]]), u32(atom), vec3i());
}

// Gives each molecule's centre its place, taken from the first atom, and its velocity.
// Where there are fewer molecules than threads, each molecule is cut into parts.
fn findCentres(block: i32) {
  let first = tables.firstMolecule[block];
  let count = tables.firstMolecule[block + 1] - first;
  let parts = max(1, THREADS / count);
  storageBarrier();
  for (var job = thread; job < count * parts; job += THREADS) {
    let molecule = first + job / parts;
    var sum = Six();
    for (var n = tables.firstInMolecule[molecule] + job % parts; n < tables.firstInMolecule[molecule + 1]; n += parts) {
      let atom = tables.moleculeAtoms[n];
      sum += tables.centreWeights[atom] * Six(fromFirstAtom(molecule, atom), ledger.velocities[atom]);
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

fn sumInnerVirial(block: i32) {
  findCentres(block);
  ${forEachAtom(
    'block',
    `let molecule = tables.blockAtomMolecule[n];
    addInnerVirial(atom, fromFirstAtom(molecule, atom) - scratch.centres[molecule][0]);`,
  )}
}

// The centres are still those of sumKineticTensor, from before the cell moved.
fn followCell(block: i32, time: f32) {
  ${forEachAtom(
    'block',
    `let molecule = tables.blockAtomMolecule[n];
    let centre = scratch.centres[molecule];
    let fromCentre = fromFirstAtom(molecule, atom) - (centre[0] + ledger.expansion * centre[0]);
    let carriage = carriageOf(centre[1], fromCentre, time, ledger.expansion, ledger.contraction);
    ledger.velocities[atom] += carriage.boost;
    scratch.shifts[atom] = carriage.shift;`,
  )}
}`;
