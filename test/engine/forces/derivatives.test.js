import { assemble, disassemble } from '../../support/assemble.js';
import { forEachBackend } from '../../support/backends.js';
import { assertNear, chainPositions, chains, differentiate, evaluateOn, SHEARED } from '../../support/force-fields.js';

function eachTerm({ forceField, configuration }) {
  const { atomCount, bonded, nonbonded } = disassemble(forceField);
  const alone = (parts) => ({ forceField: assemble({ atomCount, ...parts }), configuration });
  return [
    ...bonded.map((list) => [`bonded ${list.name}`, alone({ bonded: [list] })]),
    ['switched Lennard-Jones', alone({ nonbonded: { ...nonbonded, coulomb: undefined } })],
    ['Coulomb', alone({ nonbonded: { ...nonbonded, lennardJones: undefined } })],
  ];
}

describe('forces and virial are derivatives of the energy', () => {
  const positions = chainPositions(SHEARED, 4);
  // A coarse mesh of odd order: the derivatives must be exact even where the energy is not accurate.
  // The tight tolerance keeps a back end from approximating the pair sum to match.
  const mesh = { tolerance: 1e-7, alpha: 0.5, grid: [12, 10, 16], order: 5 };
  const systems = {
    periodic: chains({ positions, cell: SHEARED }, { cutoff: 8, switchDistance: 4, mesh }),
    open: chains({ positions }, { cutoff: 8, switchDistance: 4 }),
  };
  forEachBackend((_, { name, precise }) => {
    for (const [boundary, whole] of Object.entries(systems)) {
      for (const [term, system] of eachTerm(whole)) {
        it(`for ${term}, ${boundary}`, async () => {
          const [got, want] = [await evaluateOn(name, system), await differentiate(system)];
          for (const what of ['forces', 'virial']) assertNear(got[what], want[what], precise ? 1e-7 : 2e-4, { what });
        });
      }
    }
  });
});
