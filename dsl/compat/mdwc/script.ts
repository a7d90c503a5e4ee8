/**
 * The run of `holonom mdwc` as a script. It computes its numbers as the command does, so the two are bitwise identical.
 */

import type { MdwcConstraint } from '../../../engine/io/mdwc/constraints.js';
import { BOHR } from '../../../engine/math/constants.js';
import { literal } from '../common/code.js';
import { declarationOf } from './constraints.js';
import { type MdwcJob, PRESSURE_UNIT, temperatureOf } from './job.js';

function constraintCode(constraint: MdwcConstraint): string {
  const { kind, target } = constraint;
  const { key, label } = declarationOf(constraint);
  const [length, cosine] = [`${target[0]} * bohr`, `Math.acos(${target[0]}) / degree`];
  const place = `[${target.map((x) => `${x} * bohr`).join(', ')}]`;
  const value = {
    bond: length,
    cellLength: length,
    volume: `${length} ** 3`,
    angle: cosine,
    cellAngle: cosine,
    fix: place,
  }[kind];
  return `${key}.at(${value}).named(${literal(label)})`;
}

function forceCode({ name, potential, processes, input: { stepsPerEvaluation: steps } }: MdwcJob): string {
  if (potential !== undefined && steps === 1) return `potential(${literal(potential)})`;
  const options = [
    `md_steps: ${steps}`,
    potential && `potential: ${literal(potential)}`,
    processes && `processes: ${processes}`,
  ];
  return `await mdwcForces(${literal(name)}, { ${options.filter(Boolean).join(', ')} })`;
}

const CALLS = [
  'angle',
  'bond',
  'cell',
  'fix',
  'load',
  'mdwcForces',
  'npt',
  'nvt',
  'plateaus',
  'potential',
  'ramp',
  'simulation',
];

export function scriptOf(job: MdwcJob): string {
  const { name, input, declarations, seed, rows } = job;
  const { barostat, constraints } = input;
  const { kind, tau, tauPressure } = declarations.ensemble;
  const body = [
    `const system = (await load(${literal(`${name}.in`)})).with(${forceCode(job)});`,
    'const sim = await simulation(system, {',
    `  ensemble: ${kind}({`,
    `    temperature: ${temperatureOf(input).code},`,
    "    thermostat: 'nose-hoover',",
    `    tau: ${tau}, // from Qmass ${input.thermostatMass}`,
    ...(barostat
      ? [
          `    pressure: ${barostat.pressure} * ${PRESSURE_UNIT}, // from hartree/bohr³ to bar`,
          "    cell: 'flexible',",
          `    tauPressure: ${tauPressure}, // from bmass ${barostat.mass}`,
        ]
      : []),
    '  }),',
    ...(constraints.length
      ? ['  constraints: [', ...constraints.map((each) => `    ${constraintCode(each)},`), '  ],']
      : []),
    `  timestep: ${input.timestep},`,
    `  seed: ${seed},`,
    "  precision: 'double',",
    '});',
    `const run = await sim.run({ steps: ${rows - 1} }, { every: { steps: 1 } });`,
    'console.log(run);',
    `await run.save(${literal(`${name}_script.csv`)});`,
    `await run.plot().save(${literal(`${name}_script.html`)});`,
  ].join('\n');
  const uses = (pattern: string): boolean => new RegExp(`[ (]${pattern}`).test(body);
  return [
    "// Units are Å, fs, K, bar and degrees. Atoms count from 0, except in the constraints' names.",
    `import { ${CALLS.filter((call) => uses(`${call}[.(]`)).join(', ')} } from 'holonom';\n`,
    ...(uses(String.raw`\* bohr`) ? [`const bohr = ${BOHR};`] : []),
    ...(uses('/ degree') ? ['const degree = Math.PI / 180;'] : []),
    `${body}\n`,
  ].join('\n');
}
