/** Single-point energies, forces and virials from Debian's LAMMPS. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { volumeOf } from '#dist/engine/math/matrix3.js';
import { pointOf } from './force-fields.js';

export const POTENTIALS = '/usr/share/lammps/potentials';

/** LAMMPS's own constants: its energy in kcal/mol, and what turns its energy density into its pressure. */
const UNITS = { real: [1, 68568.415], metal: [23.060547830619, 1.6021765e6] };

/** Types are numbered in the order in which the elements first appear. The cell must be lower triangular. */
export function lammps({ elements, positions, cell }, units, commands) {
  const types = [...new Set(elements)];
  const input = `
    units ${units}
    atom_style charge
    atom_modify map yes
    region cell prism 0 ${cell[0]} 0 ${cell[4]} 0 ${cell[8]} ${cell[3]} ${cell[6]} ${cell[7]}
    create_box ${types.length} cell
    ${elements.map((element, i) => `create_atoms ${types.indexOf(element) + 1} single ${pointOf(positions, i).join(' ')} units box remap yes`).join('\n')}
    mass * 40
    ${commands}
    thermo_style custom pe pxx pyy pzz pxy pxz pyz
    run 0
    print "$(pe) $(pxx) $(pxy) $(pxz) $(pxy) $(pyy) $(pyz) $(pxz) $(pyz) $(pzz)" file sums
    write_dump all custom forces fx fy fz modify sort id header no format float %.15g`;
  const folder = mkdtempSync(join(tmpdir(), 'holonom-'));
  try {
    writeFileSync(join(folder, 'input'), input);
    execFileSync('lmp', ['-in', 'input'], {
      cwd: folder,
      env: { ...process.env, OMPI_MCA_ess_singleton_isolated: '1' },
    });
    const [unit, perPressure] = UNITS[units];
    const read = (file) =>
      readFileSync(join(folder, file), 'utf8')
        .trim()
        .split(/\s+/)
        .map((word) => unit * word);
    const [energy, ...pressures] = read('sums');
    return { energy, forces: read('forces'), virial: pressures.map((p) => (p * volumeOf(cell)) / perPressure) };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
