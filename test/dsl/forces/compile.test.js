import assert from 'node:assert/strict';
import { atoms, evaluate, lennardJones, molecule } from 'holonom';
import { disassemble } from '../../support/assemble.js';
import { forceFieldOf } from '../../support/compile.js';
import { assertClose } from '../../support/physics.js';

const DOUBLE = { backend: 'cpu', precision: 'double' };
const NOBLE = { Ar: { epsilon: 0.2, sigma: 3 }, Kr: { epsilon: 0.8, sigma: '0.4 nm' } };
const pair = (r, cell) => atoms({ elements: ['Kr', 'Ar'], positions: [0, 0, 0, r, 0, 0], cell });
const energyOf = async (system) => (await evaluate(system, DOUBLE)).energy;

describe('lennardJones', () => {
  it('mixes by Lorentz and Berthelot, unless the pair is given', async () => {
    assertClose(await energyOf(pair(3.5 * 2 ** (1 / 6)).with(lennardJones(NOBLE))), -0.4, 1e-12);
    const own = lennardJones({ ...NOBLE, 'Kr-Ar': { epsilon: 1, sigma: 20 } });
    assertClose(await energyOf(pair(20 * 2 ** (1 / 6)).with(own)), -1, 1e-12);
  });

  it('has a cutoff of 9 Å and a tail only in a cell', async () => {
    const argon = atoms({ elements: 'Ar', positions: [0, 0, 0], cell: [10, 10, 10] });
    const tail = ((8 * Math.PI * 0.2 * 27) / 3000) * (3 ** -9 / 3 - 3 ** -3);
    assertClose(await energyOf(argon.with(lennardJones(NOBLE))), tail, 1e-15);
    assert.equal(await energyOf(argon.with(lennardJones(NOBLE, { dispersionCorrection: false }))), 0);
  });

  it('refuses what is missing, doubled or contradictory', () => {
    const compile = (...forces) => forceFieldOf(pair(4).with(...forces));
    for (const [attempt, message] of [
      [() => compile(lennardJones({ Ar: NOBLE.Ar })), /no parameters for Kr/],
      [() => compile(lennardJones({ ...NOBLE, 'Ar-kr': NOBLE.Ar })), /Did you mean 'Kr'/],
      [() => compile(lennardJones(NOBLE), lennardJones(NOBLE)), /only one set of Lennard-Jones parameters/],
      [() => compile(lennardJones(NOBLE, { switchDistance: 7 })), /needs a cutoff/],
      [() => compile(...molecule('water').forces), /is for 3 atoms, but the system has 2/],
      [() => lennardJones(NOBLE, { cutoff: 7, switchDistance: 8 }), /less than the cutoff/],
      [() => lennardJones(NOBLE.Ar), /parameters by element/],
      [() => lennardJones({ Ar: { epsilon: -1, sigma: 3 } }), /for Ar: epsilon must be zero or more/],
      [() => lennardJones({ 'Ar-Kr': NOBLE.Ar, 'Kr-Ar': NOBLE.Ar }), /given twice/],
    ]) {
      assert.throws(attempt, { name: 'HolonomError', message });
    }
  });
});

describe("a topology's force field", () => {
  it('follows bonds to find images, in a wrapped molecule and in a cell narrower than it', () => {
    const butane = molecule('butane');
    const open = disassemble(forceFieldOf(butane));
    for (const edge of [4.5, 30]) {
      const wrapped = butane.positions.map((x) => x - edge * Math.floor(x / edge));
      const { bonded, nonbonded } = disassemble(
        forceFieldOf(
          atoms({ elements: butane.elements, positions: wrapped, cell: [edge, edge, edge] }).with(...butane.forces),
        ),
      );
      assert.equal(bonded.length, open.bonded.length);
      const whole = butane.positions;
      for (const { size, atoms: members, images } of [...bonded, nonbonded.exclusions]) {
        members.forEach((atom, member) => {
          const first = members[member - (member % size)];
          for (let k = 0; k < 3; k++) {
            const offset = wrapped[3 * atom + k] + edge * (images?.[3 * member + k] ?? 0) - wrapped[3 * first + k];
            assertClose(offset, whole[3 * atom + k] - whole[3 * first + k], 1e-12);
          }
        });
      }
    }
  });
});
