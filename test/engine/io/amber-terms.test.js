/** The sections beyond Amber's basic terms, against values worked out here. */
import assert from 'node:assert/strict';
import {
  allBonds,
  angle,
  bond,
  dihedral,
  evaluate,
  external,
  fix,
  implicitSolvent,
  load,
  measure,
  minimize,
  molecule,
  nve,
  rigidWater,
  simulation,
  waterBox,
} from 'holonom';
import { assertClose, at, cross, DEGREE, dot, minus, norm } from '../../support/physics.js';
import { assertAllClose, inpcrd, scratchFiles } from '../../support/structure-files.js';
import {
  CHAMBER,
  chains,
  cmapAt,
  EXTRA_PAIR_TERMS,
  explicitSiteFrames,
  FRAMES,
  loadTopology,
  lonePairs,
  topologyOf,
  virtualSiteWater,
} from '../../support/topologies.js';

const termsOf = async (system) => (await evaluate(system, { precision: 'double' })).terms;
const sum = (...terms) =>
  [0, 1, 2].map((k) => terms.reduce((total, [factor, vector]) => total + factor * vector[k], 0));
const unit = (v) => sum([1 / norm(v), v]);

describe('terms of Amber topologies', () => {
  const file = scratchFiles();

  it('include those of CHARMM', async () => {
    const system = await chains(CHAMBER);
    const { ureyBradley, improper, cmap } = await termsOf(system);
    const torsion = (...atoms) => measure(system, dihedral(...atoms)) * DEGREE;
    assertClose(ureyBradley, 2 * 25 * (measure(system, bond(0, 2)) - 2.3) ** 2, 1e-6);
    assertClose(improper, 2 * 40 * torsion(0, 1, 5, 6) ** 2, 1e-6);
    assertClose(cmap, 2 * cmapAt(torsion(0, 1, 2, 3), torsion(1, 2, 3, 4)), 1e-3);
    const flipped = await termsOf(await chains({ ...CHAMBER, CHARMM_IMPROPER_PHASE: ['e', [180]] }));
    assertClose(flipped.improper, 2 * 40 * (Math.PI - Math.abs(torsion(0, 1, 5, 6))) ** 2, 1e-5);
    await assert.rejects(chains({ ...CHAMBER, CHARMM_CMAP_INDEX: undefined }), /without a %FLAG CHARMM_CMAP_INDEX/);
    await assert.rejects(chains({ ...CHAMBER, LENNARD_JONES_14_ACOEF: undefined }), /LENNARD_JONES_14_ACOEF/);
  });

  it('include 10-12 and 12-6-4 terms', async () => {
    const pairOf = async (names, more) =>
      (
        await termsOf(
          await loadTopology(topologyOf({ names, charges: [0, 0], bonds: [] }, more), inpcrd([0, 0, 0, 0, 0, 2.5])),
        )
      ).lennardJones;
    assertClose(await pairOf(['H', 'O'], EXTRA_PAIR_TERMS), 7557 / 2.5 ** 12 - 2385 / 2.5 ** 10, 1e-12);
    assertClose((await pairOf(['S', 'N'], EXTRA_PAIR_TERMS)) - (await pairOf(['S', 'N'])), -22 / 2.5 ** 4, 1e-12);
  });

  it('place the sites of listed frames', async () => {
    const { positions } = await explicitSiteFrames();
    const offsets = {
      4: ([u], [a]) => sum([a, u]),
      5: ([u, v], [a, b]) => sum([a, u], [b, v]),
      6: ([u, v], [d, a]) => sum([d, unit(sum([1 - a, u], [a, v]))]),
      7: ([u, v], [d, theta]) =>
        sum([d * Math.cos(theta), unit(u)], [d * Math.sin(theta), unit(cross(cross(u, v), u))]),
      8: ([u, v], [a, b, c]) => sum([a, u], [b, v], [c, cross(u, v)]),
      9: ([u], [d]) => sum([d, unit(u)]),
      10: ([u, v, w], [a, b, d]) => sum([d, unit(cross(sum([a, v], [-1, u]), sum([b, w], [-1, u])))]),
    };
    for (const [k, [type, [[parent, ...others], numbers]]] of Object.entries(FRAMES).entries()) {
      const from = (atom) => minus(at(positions, atom), at(positions, parent));
      assertAllClose(from(7 + k), offsets[type](others.map(from), numbers), 1e-12, `frame ${type}`);
    }
  });

  it('place lone pairs as sander does', async () => {
    const system = await lonePairs();
    const degrees = (...atoms) => measure(system, angle(...atoms));
    for (const [k, parent] of [1, 3, 3, 5, 5].entries()) assertClose(measure(system, bond(parent, 7 + k)), 0.35, 1e-9);
    assertAllClose([degrees(7, 1, 0), degrees(7, 1, 2)], new Array(2).fill(180 - degrees(0, 1, 2) / 2), 1e-6);
    assertAllClose(
      [degrees(8, 3, 2), degrees(8, 3, 4), degrees(8, 3, 9), degrees(10, 5, 11)],
      [90, 90, 180, 120],
      1e-5,
    );
    const arm = (atom) => minus(at(system.positions, atom), at(system.positions, 0));
    assertClose(dot(unit(cross(arm(1), arm(6))), minus(arm(10), arm(11))), 0, 0.02);
    const lost = topologyOf({ names: ['C', 'EP'], charges: [0, 0], bonds: [[0, 1, 1, 1]] });
    await assert.rejects(
      loadTopology(lost, inpcrd([0, 0, 0, 1, 0, 0])),
      /makes atom 1 a virtual site, but its bonds give it no frame/,
    );
  });

  it("give a site its parent's exclusions and 1-4 pairs", async () => {
    // A charge that has moved to a site on top of its parent makes no difference.
    const molecule = {
      names: ['C', 'C', 'C', 'O', 'N'],
      bonds: [0, 1, 2, 3].map((k) => [k, k + 1, 1, 1.5]),
      torsions: [
        [0, 1, 2, 3],
        [1, 2, 3, 4],
      ],
    };
    const positions = [0, 0, 0, 1.5, 0, 0, 2, 1.4, 0, 3.5, 1.4, 0.3, 4, 2.8, 0.5];
    const plain = await loadTopology(
      topologyOf({ ...molecule, charges: [0.5, -0.2, 0.1, -0.7, 0.3] }),
      inpcrd(positions),
    );
    const frames = { VIRTUAL_SITE_FRAMES: ['i', [6, 1, 2, -1, -1, 4]], VIRTUAL_SITE_FRAME_DETAILS: ['e', [0, 0, 0]] };
    const moved = topologyOf(
      { ...molecule, names: [...molecule.names, 'EP'], charges: [0, -0.2, 0.1, -0.7, 0.3, 0.5] },
      frames,
    );
    assertClose(
      (await termsOf(await loadTopology(moved, inpcrd([...positions, 9, 9, 9])))).coulomb,
      (await termsOf(plain)).coulomb,
      1e-6,
    );
  });

  it('carry sites through builders, files and the minimiser', async () => {
    const water = await virtualSiteWater('tip4p', 8, { cutoff: 6, ewaldTolerance: 1e-7 });
    assertClose((await termsOf(water.repeat([2, 1, 1]))).coulomb, 2 * (await termsOf(water)).coulomb, 1e-3);
    for (const name of ['water.pdb', 'water.extxyz']) {
      await water.save(file(name));
      const back = await load(file(name));
      assert.deepEqual([back.elements[3], back.masses[3]], ['X', 0]);
      await assert.rejects(evaluate(back), /Atom 3 has no mass, and no frame/);
    }
    const { system, converged } = await minimize(await lonePairs(), { constraints: [allBonds()], tolerance: 0.01 });
    assert.ok(converged);
    assertClose(measure(system, bond(1, 7)), 0.35, 1e-9);
    assertAllClose(water.withHydrogenMass().masses, water.masses, 0);
  });

  it('refuse to constrain a site, or to combine what cannot be', async () => {
    const water = await virtualSiteWater('tip4p', 8);
    for (const constraint of [bond(3, 4), fix(3)])
      await assert.rejects(
        simulation(water, { ensemble: nve(), constraints: [rigidWater(), constraint] }),
        /names atom 3, a virtual site/,
      );
    await assert.rejects(evaluate(water.with(external(() => ({})))), /cannot be combined with the virtual sites/);
    await assert.rejects(evaluate(waterBox({ molecules: 2 }).with(implicitSolvent('obc2'))), /needs open boundaries/);
    await assert.rejects(
      evaluate(molecule('water').with(implicitSolvent('gbn', { radii: 'mbondi' }))),
      /radii from 1 to 2 Å, but that of atom 1 is 0.8/,
    );
    assert.throws(() => implicitSolvent('obc3'), /Did you mean/);
  });

  it("give one ion Born's energy", async () => {
    const ion = topologyOf({ names: ['N'], charges: [1], bonds: [] }, { RADII: ['e', [2.09]] });
    const { gb } = await termsOf(await loadTopology(ion, inpcrd([0, 0, 0]), { implicitSolvent: 'obc2' }));
    assertClose(gb, (-332.0637 * (1 - 1 / 78.5)) / (2 * 2), 1e-6);
  });
});
