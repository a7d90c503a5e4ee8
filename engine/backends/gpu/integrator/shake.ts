/** An atom with its hydrogens, by Newton's method on a small matrix (Kräutler et al. 2001, J. Comput. Chem. 22, 501). */
export const STARS: string = /* wgsl */ `
// Below this relative error, one more iteration leaves nothing but rounding.
const STAR_TOLERANCE = 1e-5;
const STAR_ITERATIONS = 20;

// Adds to a motion, by forces along the arms, so that each product measured·(end − centre) changes as wanted.
fn pushStar(measured: Vectors, wanted: array<f32, SIZE>, motion: ptr<function, Vectors>) {
  var impulses = wanted;
  var g: array<array<f32, SIZE>, SIZE>;
  for (var i = 1; i < SIZE; i++) {
    for (var j = 1; j < SIZE; j++) { g[i][j] = inverseMasses[0] * dot(measured[i], arms[j]); }
    g[i][i] = select(g[i][i] + inverseMasses[i] * dot(measured[i], arms[i]), 1, members[i] < 0);
  }
  // Gaussian elimination. The matrix is close to positive definite, so it needs no pivoting.
  for (var i = 1; i < SIZE; i++) {
    for (var below = i + 1; below < SIZE; below++) {
      let factor = g[below][i] / g[i][i];
      for (var j = i + 1; j < SIZE; j++) { g[below][j] -= factor * g[i][j]; }
      impulses[below] -= factor * impulses[i];
    }
  }
  for (var i = SIZE - 1; i > 0; i--) {
    for (var j = i + 1; j < SIZE; j++) { impulses[i] -= g[i][j] * impulses[j]; }
    impulses[i] /= g[i][i];
    (*motion)[i] += inverseMasses[i] * impulses[i] * arms[i];
    (*motion)[0] -= inverseMasses[0] * impulses[i] * arms[i];
  }
}

fn projectStar() {
  var wanted: array<f32, SIZE>;
  for (var i = 1; i < SIZE; i++) { wanted[i] = dot(arms[i], velocities[0] - velocities[i]); }
  var motion = velocities;
  pushStar(arms, wanted, &motion);
  velocities = motion;
}

// Finds the corrections that give the bonds their lengths again, once the arms have flown. False if they flew too far.
fn shakeStar(flown: Vectors, corrections: ptr<function, Vectors>) -> bool {
  for (var iteration = 0; iteration < STAR_ITERATIONS; iteration++) {
    var corrected: Vectors;
    var wanted: array<f32, SIZE>;
    var converged = true;
    for (var i = 1; i < SIZE; i++) {
      let squared = lengths[i - 1] * lengths[i - 1];
      corrected[i] = select(flown[i] + ((*corrections)[i] - (*corrections)[0]), vec3f(), members[i] < 0);
      wanted[i] = (squared - dot(corrected[i], corrected[i])) / 2;
      converged &= isFiniteNumber(wanted[i]) && abs(wanted[i]) <= STAR_TOLERANCE * squared;
    }
    pushStar(corrected, wanted, corrections);
    if (converged) { return true; }
  }
  return false;
}`;
