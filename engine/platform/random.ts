/** An unpredictable integer in [0, 2³²), for a run that was given no seed. */
export function randomSeed(): number {
  return crypto.getRandomValues(new Uint32Array(1))[0];
}
