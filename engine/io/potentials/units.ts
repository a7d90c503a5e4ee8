import { ELECTRONVOLT } from '../../math/constants.js';
import { fileError, type TextFile } from '../common/text.js';

/** The energy unit of a LAMMPS potential file, in kcal/mol. It is the electronvolt unless the first line says otherwise. */
export function energyUnitOf(file: TextFile): number {
  const [, units = 'metal'] =
    /\bunits:\s*(metal|real|lj|si|cgs|electron|micro|nano)\b/.exec(file.lines[0].toLowerCase()) ?? [];
  if (units === 'metal') return ELECTRONVOLT;
  if (units === 'real') return 1;
  throw fileError(file, 0, `it is in LAMMPS's ${units} units. Only metal and real units can be read.`);
}
