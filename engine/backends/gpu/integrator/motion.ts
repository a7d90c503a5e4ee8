import type { Plan } from '../../../core/plan.js';
import { RANDOM } from './random.js';
import { when } from './text.js';

/** What the substeps do to a single atom or centre, whichever kernel it is in. Masses are in amu. */
export function motionCode({ thermostat, barostat }: Plan): string {
  return /* wgsl */ `
fn kineticEnergy(mass: f32, velocity: vec3f) -> f32 {
  return 0.5 / KCAL_PER_MOL * mass * dot(velocity, velocity);
}

fn addHeat(mass: f32, before: vec3f, after: vec3f) {
  tally[ACCOUNTS][HEAT] += 0.5 / KCAL_PER_MOL * mass * dot(after - before, after + before);
}

fn kicked(atom: i32, inverseMass: f32, velocity: vec3f, time: f32) -> vec3f {
  return velocity + time * KCAL_PER_MOL * inverseMass * forces[atom];
}
${when(thermostat && thermostat.kind !== 'nose-hoover', RANDOM)}
${when(thermostat, thermostat?.kind === 'langevin' ? LANGEVIN : RESCALING)}
${when(barostat, CENTRES)}`;
}

const LANGEVIN = /* wgsl */ `
// The exact solution of m·dv = −m·v·dt/τ + √(2m·kT/τ)·dW over a time of so many τ.
fn jostled(velocity: vec3f, inverseMass: f32, relaxations: f32, noise: vec3f) -> vec3f {
  let loss = -expMinusOne(-relaxations);
  return velocity + (sqrt(max(0, loss * (2 - loss) * kT() * KCAL_PER_MOL * inverseMass)) * noise - loss * velocity);
}`;

const RESCALING = /* wgsl */ `
fn addMoments(mass: f32, velocity: vec3f) {
  tally[MOMENTS] += mass * velocity;
  tally[MOMENTS + 1].x += kineticEnergy(mass, velocity);
}

fn rescaled(velocity: vec3f) -> vec3f {
  return velocity + (ledger.growth * (velocity - ledger.meanVelocity) - ledger.meanVelocity);
}`;

const CENTRES = /* wgsl */ `
// The six strains of the piston, or the six entries of a symmetric tensor.
alias Six = mat2x3f;

// M·V⊗V in kcal/mol.
fn kineticTensor(mass: f32, velocity: vec3f) -> Six {
  return mass / KCAL_PER_MOL * Six(velocity * velocity, velocity * velocity.yzx);
}

fn addKineticTensor(mass: f32, velocity: vec3f) {
  let tensor = kineticTensor(mass, velocity);
  tally[KINETIC_TENSOR] += tensor[0];
  tally[KINETIC_TENSOR + 1] += tensor[1];
}

// (r − R)⊗f, which is part of the atoms' virial but not of their centre's.
fn addInnerVirial(atom: i32, fromCentre: vec3f) {
  let term = outer(fromCentre, forces[atom]);
  tally[INNER_VIRIAL] += term[0];
  tally[INNER_VIRIAL + 1] += term[1];
  tally[INNER_VIRIAL + 2] += term[2];
}

// Free flight in a changing cell, as in engine/dynamics/centres.ts. Fractional positions follow the cell by themselves,
// so an atom's displacement is only its new velocity times the time, plus the shift.
struct Carriage {
  boost: vec3f,
  shift: vec3f,
}

// For an atom whose centre has a velocity, and which the cell alone would have put at a vector from that centre.
fn carriageOf(velocity: vec3f, fromCentre: vec3f, time: f32, expansion: mat3x3f, contraction: mat3x3f) -> Carriage {
  let boost = velocity * contraction;
  return Carriage(boost, time / 2 * (expansion * velocity - boost) + contraction * fromCentre);
}`;
