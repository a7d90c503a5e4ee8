// The engine works in Å, fs, amu, kcal/mol, K, radians and elementary charges. Values follow the SI of 2019.

export const AVOGADRO = 6.02214076e23;
const JOULES_PER_KCAL = 4184;

/** Boltzmann's constant, in kcal/mol/K. */
export const BOLTZMANN: number = (1.380649e-23 * AVOGADRO) / JOULES_PER_KCAL;

/** Coulomb's constant, in kcal/mol·Å/e². */
export const COULOMB = 332.0637;

/** One kcal/mol in amu·Å²/fs²: a force over a mass, times this, is an acceleration in Å/fs². */
export const KCAL_PER_MOL: number = JOULES_PER_KCAL * 1e-7;

/** One bar in kcal/mol/Å³. */
export const BAR: number = (1e5 * 1e-30 * AVOGADRO) / JOULES_PER_KCAL;

/** One g/cm³ in amu/Å³. */
export const GRAM_PER_CM3: number = AVOGADRO * 1e-24;

/** One degree in radians. */
export const DEGREE: number = Math.PI / 180;

/** One bohr in Å (CODATA 2018). */
export const BOHR = 0.529177210903;

/** One hartree in kcal/mol (CODATA 2018). */
export const HARTREE: number = (4.3597447222071e-18 * AVOGADRO) / JOULES_PER_KCAL;

/** One electronvolt for each particle, in kcal/mol. */
export const ELECTRONVOLT: number = (1.602176634e-19 * AVOGADRO) / JOULES_PER_KCAL;
