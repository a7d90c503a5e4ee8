import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { atoms, fix, load } from 'holonom';
import { at, fractional } from '../../support/physics.js';
import { python } from '../../support/python.js';
import { assertAllClose, scratchFiles } from '../../support/structure-files.js';

const STATE = {
  elements: ['O', 'Mg', 'Mg', 'O'],
  positions: [0.1, 0.2, 0.3, 3, 4.5, 1, -0.3, 3.9, 5, 6, 2, 2],
  cell: [9, 0, 0, 1, 8, 0, -2, 3, 7],
};

describe('structure files beside ASE and LAMMPS', () => {
  const file = scratchFiles();

  for (const [name, format, tolerance, options = {}, reading] of [
    ['POSCAR', 'vasp', 1e-12],
    ['a.cif', 'cif', 2e-4],
    ['a.pdb', 'proteindatabank', 2e-3],
    ['a.data', 'lammps-data', 1e-12, { style: 'atomic' }, { elements: ['Mg', 'O'] }],
  ]) {
    it(`exchanges ${format} with ASE`, async () => {
      await atoms(STATE).save(file(name));
      const theirs = python(
        `
import ase.io
ours, theirs, format, options, state = given
if format == 'lammps-data': options['Z_of_type'] = {1: 8, 2: 12}
a = ase.io.read(ours, format=format, **options)
ase.io.write(theirs, ase.Atoms(state['elements'], np.reshape(state['positions'], (-1, 3)), cell=np.reshape(state['cell'], (3, 3)), pbc=True), format=format)
result = dict(elements=a.get_chemical_symbols(), positions=a.positions.ravel(), cell=a.cell.array.ravel())`,
        [file(name), file('theirs'), format, options, STATE],
      );
      for (const got of [theirs, await load(file('theirs'), reading)]) {
        assert.deepEqual(got.elements, STATE.elements);
        for (const what of ['positions', 'cell']) assertAllClose(got[what], STATE[what], tolerance, what);
      }
    });
  }

  it('exchanges frozen atoms with ASE', async () => {
    for (const [name, axis, options] of [
      ['POSCAR', 'b', {}],
      ['a.extxyz', 'y', { columns: ['symbols', 'positions', 'move_mask'] }],
    ]) {
      const system = atoms(STATE).frozen(0, fix(2).along(axis));
      await system.save(file(name));
      const count = python(
        'import ase.io\na = ase.io.read(given[0]); ase.io.write(given[0], a, **given[1]); result = len(a.constraints)',
        [file(name), options],
      );
      assert.ok(count >= 2);
      assert.deepEqual((await load(file(name))).constraints.map(String), system.constraints.map(String));
    }
  });

  it("fills a CIF's cell as ASE's space groups do", async () => {
    const crystals = [
      [227, ['Mg', 'Al', 'O'], [0, 0, 0, 0.625, 0.625, 0.625, 0.3873, 0.3873, 0.3873], [8.08, 8.08, 8.08, 90, 90, 90]],
      [154, ['Si', 'O'], [0.4697, 0, 0.66667, 0.4135, 0.2669, 0.7858], [4.916, 4.916, 5.405, 90, 90, 120]],
      [14, ['Zr', 'O'], [0.2754, 0.0395, 0.2083, 0.07, 0.3317, 0.3447], [5.15, 5.21, 5.32, 90, 99.2, 90]],
    ];
    for (const entry of crystals) {
      const [elements, fractions] = python(
        `
from ase.spacegroup import Spacegroup, crystal
path, (group, symbols, basis, parameters) = given
basis = np.reshape(basis, (-1, 3))
text = ['data_x'] + ['_cell_%s %s' % pair for pair in zip('length_a length_b length_c angle_alpha angle_beta angle_gamma'.split(), parameters)]
text += ['loop_ _space_group_symop_operation_xyz']
text += [','.join(''.join('%+d*%s' % term for term in zip(row, 'xyz')) + '%+.6f' % t for row, t in zip(*op)) for op in Spacegroup(group).get_symop()]
text += ['loop_ _atom_site_label _atom_site_fract_x _atom_site_fract_y _atom_site_fract_z'] + ['%s1 %s %s %s' % (s, *b) for s, b in zip(symbols, basis)]
open(path, 'w').write('\\n'.join(text))
a = crystal(symbols, basis, spacegroup=group, cellpar=parameters)
result = [a.get_chemical_symbols(), a.get_scaled_positions()]`,
        [file('group.cif'), entry],
      );
      const { positions, cell, elements: ours } = await load(file('group.cif'));
      assert.deepEqual(ours, elements);
      const isAt = (site, atom) =>
        fractional(at(positions, atom), cell).every((s, k) => Math.abs(s - site[k] - Math.round(s - site[k])) < 1e-4);
      for (const [n, site] of fractions.entries())
        assert.ok(ours.some((element, atom) => element === elements[n] && isAt(site, atom)));
    }
  });

  it('exchanges data with LAMMPS', async () => {
    const state = { ...STATE, charges: [-2, 2, 2, -2], velocities: STATE.positions.map((x) => x / 500) };
    await atoms(state).save(file('ours.data'));
    const script = `units metal\natom_style charge\nread_data ours.data\nwrite_data theirs.data\n`;
    execFileSync('lmp', [], {
      cwd: file(''),
      input: script,
      env: { ...process.env, OMPI_MCA_ess_singleton_isolated: '1' },
    });
    const back = await load(file('theirs.data'), { units: 'metal' });
    assert.deepEqual(back.elements, state.elements);
    for (const what of Object.keys(state).slice(1)) assertAllClose(back[what], state[what], 1e-12, what);
  });
});
