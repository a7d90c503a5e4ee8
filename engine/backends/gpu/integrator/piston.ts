/**
 * The piston of engine/dynamics/piston.ts. Its strains are a `Six`: the three stretches, then the three shears, with
 * zeros for those that it lacks. An isotropic piston has only the first.
 */
export const PISTON: string = /* wgsl */ `
alias Strain = array<Wide, 2>;

// What follows from the strains.
struct Pose {
  cell: mat3x3f,
  inverse: mat3x3f,
  stretch: vec3f,
  logExpansion: f32,
}

fn dotSix(a: Six, b: Six) -> f32 {
  return dot(a[0], b[0]) + dot(a[1], b[1]);
}

fn isIsotropic() -> bool {
  return settings.freeStrains[0].y == 0;
}

fn onlyFree(q: Six) -> Six {
  return Six(q[0] * settings.freeStrains[0], q[1] * settings.freeStrains[1]);
}

fn logStretches(q: Six) -> vec3f {
  return select(q[0], q[0].xxx, isIsotropic());
}

// How far each vector stretches, as a part of its length.
fn elongations(q: Six) -> vec3f {
  let logs = logStretches(q);
  return vec3f(expMinusOne(logs.x), expMinusOne(logs.y), expMinusOne(logs.z));
}

// What the shears add to the vectors.
fn shearing(q: Six) -> mat3x3f {
  let shears = settings.shears;
  return mat3x3f(vec3f(), q[1].x * shears[0], q[1].y * shears[1] + q[1].z * shears[2]);
}

fn scaleVectors(m: mat3x3f, factors: vec3f) -> mat3x3f {
  return mat3x3f(m[0] * factors.x, m[1] * factors.y, m[2] * factors.z);
}

fn poseAt(strain: Strain) -> Pose {
  let q = Six(narrow(strain[0]), narrow(strain[1]));
  let elongation = elongations(q);
  // The small terms are added up first, so that the cell is rounded only once.
  let cell = settings.reference + (shearing(q) + scaleVectors(settings.reference + shearing(q), elongation));
  return Pose(cell, invert(cell), 1 + elongation, dot(logStretches(q), vec3f(1)));
}

fn strainAfter(strain: Strain, change: Six) -> Strain {
  return Strain(plus(strain[0], widen(change[0])), plus(strain[1], widen(change[1])));
}

// The change of the cell for a change of the strains. The difference of two rounded cells would have few digits left.
fn cellChange(before: Pose, after: Pose, change: Six) -> mat3x3f {
  return scaleVectors(before.cell, elongations(change)) + scaleVectors(shearing(change), after.stretch);
}

// tensor : E for each strain q, where E = h⁻¹·∂h/∂q.
fn forceOnPiston(tensor: mat3x3f, at: Pose) -> Six {
  let pulls = tensor * transpose(at.inverse);
  let shears = settings.shears;
  let stretching = vec3f(dot(pulls[0], at.cell[0]), dot(pulls[1], at.cell[1]), dot(pulls[2], at.cell[2]));
  let sliding = at.stretch.yzz * vec3f(dot(pulls[1], shears[0]), dot(pulls[2], shears[1]), dot(pulls[2], shears[2]));
  return onlyFree(Six(select(stretching, vec3f(dot(stretching, vec3f(1))), isIsotropic()), sliding));
}

// What a tensor in kcal/mol does to the piston's velocity in a time.
fn pistonKick(tensor: mat3x3f, at: Pose, time: f32) -> Six {
  return time * KCAL_PER_MOL / settings.pistonMass * forceOnPiston(tensor, at);
}

fn pistonEnergy(rate: Six) -> f32 {
  return 0.5 / KCAL_PER_MOL * settings.pistonMass * dotSix(rate, rate);
}`;
