// The hydration free energy of united-atom methane in SPC/E water. An optional argument sets each window's length in ps.
import { dualTopology, molecule, npt, rigidWater, waterBox } from 'holonom';

const solvated = waterBox({ molecules: 216, model: 'spce', solute: molecule('united-atom methane') });
const difference = await dualTopology(solvated.without('not water'), solvated).freeEnergy({
  ensemble: npt({ temperature: 298.15, pressure: '1 atm' }),
  constraints: [rigidWater()],
  timestep: 2,
  duration: `${process.argv[2] ?? 100} ps`,
  seed: 1,
});
console.log(difference);
await difference.plot().save('methane-hydration.html');
await difference.plotOverlap().save('methane-overlap.html');
