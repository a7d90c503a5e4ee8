/** Implicit solvent, virtual sites, 12-6-4 and CHARMM terms against OpenMM, from Debian's packages. */
import { evaluate, implicitSolvent, load } from 'holonom';
import { forEachBackend } from '../../support/backends.js';
import { assertNear } from '../../support/force-fields.js';
import { python } from '../../support/python.js';
import { inpcrd, scratchFiles } from '../../support/structure-files.js';
import { CHAIN, CHAMBER, EXTRA_PAIR_TERMS, topologyOf, twoChains, virtualSiteWater } from '../../support/topologies.js';

const PRELUDE = `
import os, openmm as mm, openmm.app as app, openmm.unit as u, parmed
def evaluate(system, positions):
    context = mm.Context(system, mm.VerletIntegrator(1), mm.Platform.getPlatformByName('Reference'))
    context.setPositions(positions); context.computeVirtualSites()
    state = context.getState(getEnergy=True, getForces=True)
    forces = state.getForces(asNumpy=True).value_in_unit(u.kilocalorie_per_mole / u.angstrom)
    forces[[system.isVirtualSite(i) for i in range(len(forces))]] = 0
    return dict(energy=state.getPotentialEnergy().value_in_unit(u.kilocalorie_per_mole), forces=forces.ravel())
`;

/** The villin headpiece of OpenMM's installation test, under ff14SB, with ParmEd's version of the radii that each model was fitted with. */
const SOLVATE = `${PRELUDE}
import parmed.tools
from openmm.app.internal import customgbforces as gb
pdb = app.PDBFile(os.path.join(os.path.dirname(app.__file__), 'data', 'test.pdb'))
protein = app.Modeller(pdb.topology, pdb.positions)
protein.delete([r for r in pdb.topology.residues() if len(r) <= 3]); protein.topology.setPeriodicBoxVectors(None)
system = app.ForceField('amber14/protein.ff14SB.xml').createSystem(protein.topology)
parm = parmed.amber.AmberParm.from_structure(parmed.openmm.load_topology(protein.topology, system, xyz=protein.positions))
parm.box = None; parm.save(given + '.rst7'); result = {}
for atom, (_, screen) in zip(parm.atoms, gb.GBSAHCTForce.getStandardParameters(protein.topology)): atom.screen = screen
for name, model, radii in [('hct', app.HCT, 'mbondi'), ('obc1', app.OBC1, 'mbondi2'), ('obc2', app.OBC2, 'mbondi2'), ('gbn', app.GBn, 'bondi'), ('gbn2', app.GBn2, 'mbondi3')]:
    parmed.tools.changeRadii(parm, radii).execute()
    parm.save(given + name + '.prmtop')
    solvated = app.AmberPrmtopFile(given + name + '.prmtop').createSystem(
        implicitSolvent=model, implicitSolventSaltConc=0.15 * u.molar, solventDielectric=60, temperature=310 * u.kelvin, gbsaModel='ACE')
    result[name] = evaluate(solvated, app.AmberInpcrdFile(given + '.rst7').positions)`;

const WATER = `${PRELUDE}
top = app.Topology(); chain = top.addChain(); names = given['names']
for n in range(len(given['positions']) // (3 * len(names))):
    residue = top.addResidue('HOH', chain)
    o, h1, h2, *_ = [top.addAtom(name, dict(O=app.element.oxygen, H=app.element.hydrogen).get(name[0]), residue) for name in names]
    top.addBond(o, h1); top.addBond(o, h2)
top.setPeriodicBoxVectors(np.reshape(given['cell'], (3, 3)) / 10)
system = app.ForceField(given['xml']).createSystem(top, nonbondedMethod=app.PME, nonbondedCutoff=0.7, ewaldErrorTolerance=1e-7, rigidWater=True)
pairs = next(force for force in system.getForces() if isinstance(force, mm.NonbondedForce))
pairs.setUseDispersionCorrection(False)
for i in range(0, system.getNumParticles(), len(names)): pairs.setParticleParameters(i, 0, 0.312, 0.16 * 4.184)
result = evaluate(system, np.reshape(given['positions'], (-1, 3)) * u.angstrom)`;

describe('biomolecular forces beside OpenMM', () => {
  const file = scratchFiles();
  const matches = (name, prepare, tolerance = 2e-6) => {
    let cases;
    describe(name, () => {
      before(async () => {
        cases = await prepare();
      });
      forEachBackend((options, { precise }) => {
        it('has its energy and forces', async () => {
          for (const [system, want] of cases) {
            const got = await evaluate(system, options);
            for (const what in want) assertNear(got[what], want[what], precise ? tolerance : 1e-4, { what });
          }
        });
      });
    });
  };

  matches('generalised Born with salt and a surface, from the radii of a file and from our own', async () => {
    const results = python(SOLVATE, file('villin'));
    const cases = [];
    for (const [model, want] of Object.entries(results)) {
      const settings = { salt: 0.15, solventDielectric: 60, temperature: 310, surface: true };
      const radii = { hct: 'mbondi', gbn: 'bondi', gbn2: 'mbondi3' }[model] ?? 'mbondi2';
      for (const own of [{}, { radii }]) {
        const solvent = implicitSolvent(model, { ...settings, ...own });
        cases.push([
          await load([file(`villin${model}.prmtop`), file('villin.rst7')], { implicitSolvent: solvent }),
          want,
        ]);
      }
    }
    return cases;
  });

  for (const [model, xml, names] of [
    ['tip4p', 'tip4pew.xml', ['O', 'H1', 'H2', 'M']],
    ['tip5p', 'tip5p.xml', ['O', 'H1', 'H2', 'M1', 'M2']],
  ]) {
    matches(
      model,
      async () => {
        const water = await virtualSiteWater(model, 125, {
          cutoff: 7,
          ewaldTolerance: 1e-7,
          dispersionCorrection: false,
        });
        return [[water, python(WATER, { xml, names, positions: water.positions, cell: water.cell })]];
      },
      2e-5,
    );
  }

  const spare = { AMBER_ATOM_TYPE: ['a', [...CHAIN.names, ...CHAIN.names]] };
  const fromFiles = async (more, create) => {
    const paths = [
      file('chains.prmtop', topologyOf({ ...CHAIN, copies: 2 }, { ...spare, ...more })),
      file('chains.rst7', inpcrd(twoChains())),
    ];
    return [
      [
        await load(paths),
        python(`${PRELUDE}result = evaluate(${create}, app.AmberInpcrdFile(given[1]).positions)`, paths),
      ],
    ];
  };

  matches('12-6-4', () =>
    fromFiles(
      { LENNARD_JONES_CCOEF: EXTRA_PAIR_TERMS.LENNARD_JONES_CCOEF },
      'app.AmberPrmtopFile(given[0]).createSystem()',
    ),
  );

  matches('a chamber topology, through ParmEd', () => {
    const zeros = ['i', new Array(14).fill(0)];
    const needed = {
      JOIN_ARRAY: zeros,
      IROTAT: zeros,
      TREE_CHAIN_CLASSIFICATION: spare.AMBER_ATOM_TYPE,
      SOLTY: ['e', [0, 0, 0]],
      HBCUT: ['e', [0]],
    };
    return fromFiles({ ...CHAMBER, ...needed }, 'parmed.amber.ChamberParm(given[0]).createSystem()');
  });
});
