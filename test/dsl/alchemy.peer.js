import { nvt } from 'holonom';
import { HARMONIC_WELLS } from '../support/alchemy.js';
import { assertClose, BOLTZMANN } from '../support/physics.js';
import { python } from '../support/python.js';
import { assertAllClose } from '../support/structure-files.js';

const SCRIPT = `
import pymbar
mbar = pymbar.MBAR(np.array(given['u']), np.array(given['counts']), relative_tolerance=1e-12)
f, errors = mbar.getFreeEnergyDifferences()[:2]
overlap = mbar.computeOverlap()
overlap = overlap['matrix'] if isinstance(overlap, dict) else overlap[2]
result = {'f': f[0], 'errors': errors[0], 'overlap': np.array(overlap).ravel()}
`;

describe('MBAR', () => {
  it("gives pymbar's free energies, errors and overlap on the same samples", async () => {
    // The samples are far enough apart to be independent, as pymbar's errors assume.
    const ensemble = nvt({ temperature: 300, tau: 100 });
    const found = await HARMONIC_WELLS.dual.freeEnergy({
      ensemble,
      lambdas: 5,
      timestep: 10,
      every: 1500,
      duration: '3 ns',
      seed: 1,
    });
    const kT = BOLTZMANN * 300;
    const u = found.lambdas.map((lambda) =>
      found.runs.flatMap((run) => [...run.series(`ΔU to λ = ${lambda}`)].map((gap) => gap / kT)),
    );
    const { f, errors, overlap } = python(SCRIPT, { u, counts: found.runs.map((run) => run.series('time').length) });
    assertAllClose(
      found.profile.map(({ value }) => value / kT),
      f,
      1e-8,
    );
    assertAllClose(found.overlap.flat(), overlap, 1e-8);
    assertClose(found.mbar.error / kT / errors[4], 1, 0.1);
  });
});
