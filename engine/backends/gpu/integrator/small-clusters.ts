/** Lone atoms, waters and stars. Each is one thread's, which keeps it in registers through all the calls of a stage. */
import { SHAKE_CLUSTER_BONDS } from '../../../constraints/plan.js';
import { atomsOf } from '../../../coordinates/collective-variable.js';
import type { Plan } from '../../../core/plan.js';
import { SETTLE } from './settle.js';
import { STARS } from './shake.js';
import type { Tables } from './struct.js';
import { when } from './text.js';

const [LONE, WATER, STAR] = [0, 1, 2];

export interface SmallClusters {
  readonly count: number;
  /** The atoms of the largest. */
  readonly size: number;
  readonly tables: Tables;
}

/** Like clusters are neighbours, so that neighbouring threads take the same branches. */
export function smallClustersOf({ masses, constraints }: Plan): SmallClusters {
  const { waters, shakeClusters, blocks, cellBlock } = constraints;
  const clusters: { kind: number; atoms: number[]; lengths: ArrayLike<number> }[] = [];
  for (let w = 0; w < waters.count; w++) {
    const atoms = [...waters.atoms.subarray(3 * w, 3 * w + 3)];
    clusters.push({ kind: WATER, atoms, lengths: waters.lengths.subarray(2 * w, 2 * w + 2) });
  }
  for (let s = 0; s < shakeClusters.count; s++) {
    const arms = [SHAKE_CLUSTER_BONDS * s, SHAKE_CLUSTER_BONDS * (s + 1)];
    const atoms = [shakeClusters.centres[s], ...shakeClusters.ends.subarray(...arms).filter((end) => end >= 0)];
    clusters.push({ kind: STAR, atoms, lengths: shakeClusters.lengths.subarray(...arms) });
  }
  const held = new Set([
    ...clusters.flatMap(({ atoms }) => atoms),
    ...[...blocks, cellBlock].flatMap((block) => atomsOf(block?.equations ?? [])),
  ]);
  for (let atom = 0; atom < masses.length; atom++) {
    if (!held.has(atom)) clusters.push({ kind: LONE, atoms: [atom], lengths: [] });
  }
  const size = clusters.reduce((most, { atoms }) => Math.max(most, atoms.length), 1);
  const padded = (values: ArrayLike<number>, length: number, filler: number): number[] =>
    Array.from({ length }, (_, k) => values[k] ?? filler);
  return {
    count: clusters.length,
    size,
    tables: {
      clusterCount: ['i32', [clusters.length]],
      clusterKind: ['i32', clusters.map(({ kind }) => kind)],
      clusterAtoms: ['i32', clusters.flatMap(({ atoms }) => padded(atoms, size, -1))],
      clusterLengths: ['vec4f', clusters.flatMap(({ lengths }) => padded(lengths, 4, 0))],
    },
  };
}

/** The substeps for small cluster number `cluster`, between `load` and `store`. */
export function smallClusterCode({ constraints, thermostat, barostat }: Plan, size: number): string {
  const [waters, shakeClusters] = [constraints.waters.count > 0, constraints.shakeClusters.count > 0];
  return /* wgsl */ `
const SIZE = ${size};
const WATER = ${WATER};
const STAR = ${STAR};
alias Vectors = array<vec3f, SIZE>;

var<private> kind: i32;
var<private> lengths: vec4f;
// The atoms, the central one first. Those that the cluster lacks are −1, and have zeros for all the rest.
var<private> members: array<i32, SIZE>;
var<private> masses: array<f32, SIZE>;
var<private> inverseMasses: array<f32, SIZE>;
var<private> velocities: Vectors;
// The vectors from the central atom. Unlike positions, these have the same precision in a cell of any size.
var<private> arms: Vectors;

fn load(cluster: i32) {
  if (cluster < tables.clusterCount[0]) {
    kind = tables.clusterKind[cluster];
    lengths = tables.clusterLengths[cluster];
  }
  for (var k = 0; k < SIZE; k++) {
    let atom = select(-1, tables.clusterAtoms[SIZE * cluster + k], cluster < tables.clusterCount[0]);
    members[k] = atom;
    if (atom < 0) { continue; }
    masses[k] = tables.masses[atom];
    inverseMasses[k] = tables.inverseMasses[atom];
    velocities[k] = ledger.velocities[atom];
    if (k > 0) { arms[k] = separation(u32(members[0]), u32(atom), vec3i()); }
  }
}

fn store() {
  for (var k = 0; k < SIZE; k++) {
    if (members[k] >= 0) { ledger.velocities[members[k]] = velocities[k]; }
  }
}
${when(waters, SETTLE)}
${when(shakeClusters, STARS)}
${when(barostat, CENTRES)}

fn kick(time: f32) {
  for (var k = 0; k < SIZE; k++) {
    if (members[k] >= 0) { velocities[k] = kicked(members[k], inverseMasses[k], velocities[k], time); }
  }
}

fn drift(time: f32) {
  var flown = arms;
  ${barostat ? 'var moves = followCell(time);' : 'var moves: Vectors;'}
  for (var k = 0; k < SIZE; k++) {
    moves[k] += time * velocities[k];
    flown[k] += moves[k] - moves[0];
  }
  var corrections: Vectors;
  var held = true;
  ${when(waters, 'if (kind == WATER) { held = settle(flown, &corrections); }')}
  ${when(shakeClusters, 'if (kind == STAR) { held = shakeStar(flown, &corrections); }')}
  if (!held) {
    fail(members[0]);
    velocities = Vectors();
    return;
  }
  for (var k = 0; k < SIZE; k++) {
    velocities[k] += corrections[k] / time;
    if (inverseMasses[k] > 0) { displace(u32(members[k]), moves[k] + corrections[k]); }
  }
}

// These solvers keep nothing from one stage to the next.
fn linearise() {}

fn project(asHeat: bool) {
  let before = velocities;
  ${when(waters, 'if (kind == WATER) { projectWater(); }')}
  ${when(shakeClusters, 'if (kind == STAR) { projectStar(); }')}
  if (!asHeat) { return; }
  for (var k = 0; k < SIZE; k++) { addHeat(masses[k], before[k], velocities[k]); }
}
${when(thermostat, thermostat?.kind === 'langevin' ? LANGEVIN : RESCALING)}`;
}

const LANGEVIN = /* wgsl */ `
fn jostle(time: f32) {
  for (var k = 0; k < SIZE; k++) {
    if (members[k] < 0) { continue; }
    let after = jostled(velocities[k], inverseMasses[k], time / settings.tau, normals(ATOM_STREAM, members[k]));
    addHeat(masses[k], velocities[k], after);
    velocities[k] = after;
  }
}`;

const RESCALING = /* wgsl */ `
fn sumMoments() {
  for (var k = 0; k < SIZE; k++) { addMoments(masses[k], velocities[k]); }
}

fn rescale() {
  for (var k = 0; k < SIZE; k++) {
    let after = rescaled(velocities[k]);
    addHeat(masses[k], velocities[k], after);
    velocities[k] = after;
  }
}`;

const CENTRES = /* wgsl */ `
fn atCentre(vectors: Vectors) -> vec3f {
  var sum = vec3f();
  for (var k = 0; k < SIZE; k++) {
    if (members[k] >= 0) { sum += tables.centreWeights[members[k]] * vectors[k]; }
  }
  return sum;
}

fn sumKineticTensor() {
  var mass = 0.0;
  for (var k = 0; k < SIZE; k++) { mass += masses[k]; }
  addKineticTensor(mass, atCentre(velocities));
}

fn sumInnerVirial() {
  let centre = atCentre(arms);
  for (var k = 0; k < SIZE; k++) {
    if (members[k] >= 0) { addInnerVirial(members[k], arms[k] - centre); }
  }
}

// The cell has already moved, and has stretched the arms. This gives back the old ones, and returns the atoms' shifts.
fn followCell(time: f32) -> Vectors {
  let centre = atCentre(arms);
  let velocity = atCentre(velocities);
  var shifts: Vectors;
  for (var k = 0; k < SIZE; k++) {
    let carriage = carriageOf(velocity, arms[k] - centre, time, ledger.expansion, ledger.contraction);
    velocities[k] += carriage.boost;
    shifts[k] = carriage.shift;
    arms[k] += ledger.contraction * arms[k];
  }
  return shifts;
}`;
