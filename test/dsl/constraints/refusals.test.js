import assert from 'node:assert/strict';
import { angle, bond, cell, coordinate, dihedral, fix, measure, npt, nve, ramp, rigid, simulation } from 'holonom';
import { at, minus, norm } from '../../support/physics.js';
import { gas, helix, range, solidArgon } from '../../support/systems.js';

const chain = gas(helix(12), [30, 30, 30]);
const fcc = solidArgon(3).positions;
const NPT = npt({ temperature: 300, pressure: 1 });

function refuses(name, constraints, message, { system = chain, ensemble = nve({ temperature: 300 }) } = {}) {
  it(name, () =>
    assert.rejects(simulation(system, { ensemble, constraints: constraints(), precision: 'double' }), (error) => {
      assert.equal(error.name, 'HolonomError', error.stack);
      assert.ok(message.test?.(error.message) ?? message(error.message), error.message);
      return true;
    }),
  );
}

describe('impossible constraints are refused before step 0:', () => {
  const backbone = () => range(11).map((k) => bond(k, k + 1));
  refuses(
    'a triangle that cannot close, without naming unrelated constraints',
    () => [...backbone(), bond(3, 5).at(2.2), bond(5, 7).at(2.3), bond(3, 7).at(5)],
    /^bond\(3, 7\) cannot be 5 Å: with bond\(3, 5\) = 2.2 Å and bond\(5, 7\) = 2.3 Å, it comes no nearer than 4.5 Å\. Change/,
  );
  refuses(
    'one bond at two lengths',
    () => [bond(0, 1).at(1.5), bond(1, 2), bond(1, 0).at(1.6)],
    /^bond\(\d, \d\) cannot be 1.\d Å: with bond\(\d, \d\) = 1.\d Å, it/,
  );
  refuses(
    'an angle that its three sides contradict by a little',
    () => [bond(0, 1).at(1.5), bond(1, 2).at(1.5), bond(0, 2).at(1.5), angle(0, 1, 2).at(60.01)],
    (message) =>
      ['bond(0, 1)', 'bond(1, 2)', 'bond(0, 2)', 'angle(0, 1, 2)', '60.01°'].every((part) => message.includes(part)),
  );
  refuses(
    'a bond between fixed atoms',
    () => [fix(0), fix([5, 6]).named('base'), fix(9), bond(0, 5).at(3)],
    /^bond\(0, 5\) cannot be 3 Å: with fix\(0\) and base, it comes no nearer than 5.6\d* Å/,
  );
  refuses(
    'a chain that is too short for its fixed ends',
    () => [fix([0, 11]), ...range(11).map((k) => bond(k, k + 1).at(1))],
    /bond\(4, 5\).*fix\(\[0, 11\]\)/,
  );
  refuses(
    'a bond within a rigid body',
    () => [rigid([0, 1, 2, 3]), bond(0, 2).at(3)],
    /^bond\(0, 2\) cannot be 3 Å: with rigid\(\[0, 1, 2, 3\]\), it/,
  );
  refuses(
    'a volume that the lengths cannot enclose',
    () => [cell.length('a'), cell.length('b'), cell.length('c'), cell.angle('beta').at(90), cell.volume().at(28000)],
    /^cell.volume\(\) cannot be 28000 Å³: with cell.length\('a'\) = 30 Å, cell.length\('b'\) = 30 Å and cell.length\('c'\) = 30 Å, it comes no nearer than 27000 Å³/,
    { ensemble: NPT },
  );
  refuses(
    'cell angles that fit no cell',
    () => [cell.angle('alpha').at(30), cell.angle('beta').at(40), cell.angle('gamma').at(100)],
    (message) => ['alpha', 'beta', 'gamma'].every((name) => message.includes(name)),
  );
  refuses(
    'a formula out of its range',
    () => [coordinate('cos(angle(0, 1, 2))').at(2)],
    /cannot be 2: it comes no nearer than 1\. Change its target/,
  );
  refuses(
    'a ramp that ends in a conflict',
    () => [bond(0, 1).at(1.5), bond(1, 2).at(1.5), bond(0, 2).at(ramp(2, 4, 1000))],
    /^bond\(0, 2\) cannot be 4 Å at 1000 fs: .* 3 Å/,
  );
  refuses(
    'a ramp of an angle that the barostat keeps',
    () => [cell.angle('gamma').at(ramp(90, 80, 100))],
    /cannot be 80° at 100 fs in a cell that is isotropic/,
    {
      ensemble: npt({ temperature: 300, pressure: 1, cell: 'isotropic' }),
    },
  );
  refuses(
    'a ramp of the cell with no barostat',
    () => [cell.volume().at(ramp(27000, 28000, 100))],
    /only a barostat moves the cell/,
  );
  refuses(
    'three bonds that force a straight line',
    () => [bond(5, 6), bond(0, 1).at(1), bond(1, 2).at(1), bond(0, 2).at(2)],
    /^(bond\(\d, \d\) = \d Å(, | and | can)){3}.*rigid/,
  );
  refuses(
    'six distances in a plane',
    () => range(4).flatMap((i) => range(i).map((j) => bond(j, i))),
    /exactly straight, flat or taut/,
    {
      system: gas([
        [0, 0, 0],
        [1, 0, 0],
        [1, 1, 0],
        [0, 1.2, 0],
      ]),
    },
  );
  refuses(
    'a dihedral about a straight angle',
    () => [angle(0, 1, 2).at(180), dihedral(0, 1, 2, 3).at(60)],
    /dihedral\(0, 1, 2, 3\)/,
  );
  refuses(
    'two places for one atom',
    () => [fix(3), fix(3).at([1, 2, 3])],
    /fix\(3\) cannot fix atom 3 at \[1, 2, 3\] Å: fix\(3\) fixes it/,
  );
  refuses(
    'two heights for one atom',
    () => [fix(3).along('z').at(1), fix([3, 4]).along('z').at(2)],
    /z of atom 3 in fix\(\[3, 4\]\)/,
  );

  refuses(
    'a volume that only right angles give',
    () => [...['a', 'b', 'c'].map(cell.length), cell.volume()],
    /cell.volume\(\).*infinite forces/,
    { ensemble: NPT },
  );
  refuses(
    'a ramp that ends taut',
    () => [bond(0, 1).at(1.5), bond(1, 2).at(1.5), bond(0, 2).at(ramp(2, 3, 100))],
    /infinite forces/,
  );
  const twist = measure(chain, dihedral(0, 1, 2, 3));
  refuses(
    'a ramp that is impossible only on its way',
    () => [
      ...range(3).map((k) => bond(k, k + 1)),
      angle(0, 1, 2),
      angle(1, 2, 3),
      bond(0, 3),
      dihedral(0, 1, 2, 3).at(ramp(twist, twist + 360, 800)),
    ],
    /at 100 fs/,
  );
  refuses(
    'one wrong bond in a network, without the rest of it',
    () =>
      range(108).flatMap((i) =>
        range(i)
          .filter((j) => norm(minus(at(fcc, i), at(fcc, j))) < 4)
          .map((j) => (i === 53 && j === 52 ? bond(i, j).at(4.2) : bond(i, j))),
      ),
    /^bond\(53, 52\) cannot be 4.2 Å: with .* and [1-4]\d more, it comes no nearer/,
    { system: gas(range(108).map((k) => at(fcc, k))) },
  );

  refuses('a negative length', () => [bond(0, 1).at(-1)], /bond\(0, 1\) cannot be -1 Å: it must be above 0/);
  refuses('an angle past 180°', () => [angle(0, 1, 2).at(190)], /cannot be 190°: an angle lies from 0° to 180°/);
  refuses('one atom twice', () => [bond(2, 2)], /bond\(2, 2\) names atom 2 twice/);
  refuses('an atom that is not there', () => [bond(0, 12)], /bond\(0, 12\).*12/);
  refuses('a unit of the wrong kind', () => [bond(0, 1).at('3 ps')], /bond\(0, 1\).*3 ps/);
  refuses('the cell of an open system', () => [cell.volume()], /cell.volume\(\) needs a periodic cell/, {
    system: gas(helix(3)),
  });
  for (const declare of [
    () => fix(1, 2, 3),
    () => rigid(1, 2),
    () => cell.length('a', 11),
    () => cell.volume(9),
    () => coordinate('c / a', 1),
    () => bond(0, 1).at(3, 4, 100),
    () => fix(0).at(1, 2, 3),
  ]) {
    it(`the extra arguments of ${String(declare).slice('() => '.length)}`, () =>
      assert.throws(declare, /does not take the further/));
  }
  refuses('something that is no constraint', () => [fix], /Entry 0 of .* Call it: fix\(\)/);
});
