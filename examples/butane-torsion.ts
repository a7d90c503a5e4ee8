// The free energy of butane's torsion, from its mean constraint force. Run it with: holonom run examples/butane-torsion.ts
import { dihedral, freeEnergy, hBonds, molecule } from 'holonom';

const butane = molecule('butane');
const [i, j, k, l] = butane.select('element C');
const angles = Array.from({ length: 13 }, (_, n) => 180 - 15 * n);

const profile = await freeEnergy(butane, dihedral(i, j, k, l), angles, {
  temperature: 300,
  constraints: [hBonds()],
  timestep: 2,
  seed: 1,
});
console.log(profile);
await profile.plot().save('butane-torsion.svg');
