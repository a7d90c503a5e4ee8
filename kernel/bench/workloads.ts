/** The systems that `holonom bench` times. */
import * as h from '../../dsl/index.js';

export type Workload = () => [system: h.System, options: h.SimulationOptions];

const copper = (repeat: number): h.System => h.crystal('Cu', { lattice: 'fcc', a: 3.615, repeat }).with(h.eam('Cu'));

const sixKinds = (): h.Constraint[] => [
  h.bond(0, 1),
  h.angle(4, 5, 6),
  h.cell.length('a'),
  h.cell.angle('gamma'),
  h.cell.volume(),
  h.fix(20),
];

export function water(molecules: number, ensemble: h.Ensemble = h.nvt({ temperature: 300 })): Workload {
  return () => [h.waterBox({ molecules, model: 'tip3p' }), { ensemble, constraints: [h.rigidWater()], timestep: 2 }];
}

function flexibleCopper(
  repeat: number,
  temperature: number,
  timestep: number,
  constraints: () => h.Constraint[],
): Workload {
  return () => [
    copper(repeat),
    { ensemble: h.npt({ temperature, pressure: 1, cell: 'flexible' }), constraints: constraints(), timestep },
  ];
}

/** Atoms with no forces, so that the time is that of the constraint solver. */
function constraintsOnly(positions: ArrayLike<number>, pairs: number[][]): ReturnType<Workload> {
  const constraints = pairs.map(([i, j]) => h.bond(i, j));
  return [h.atoms({ elements: 'C', positions }), { ensemble: h.nvt({ temperature: 300 }), constraints, timestep: 2 }];
}

function chain(count: number): Workload {
  return () => {
    const points = Array.from({ length: count }, (_, k) => [1.1 * k, 0.6 * Math.cos(2 * k), 0.6 * Math.sin(2 * k)]);
    return constraintsOnly(
      points.flat(),
      points.slice(1).map((_, k) => [k, k + 1]),
    );
  };
}

/** A grain of diamond. With a = 4 Å its atoms have whole-numbered coordinates. */
function network(repeat: number): Workload {
  return () => {
    const { positions, elements } = h.crystal('C', { lattice: 'diamond', a: 4, repeat });
    const points = elements.map((_, atom) => Array.from(positions.subarray(3 * atom, 3 * atom + 3), Math.round));
    const atomAt = new Map(points.map((point, atom) => [point.join(), atom]));
    const bondVectors = [0, 1, 2, 3].map((n) => [1, 2, 3].map((k) => (n === 0 || n === k ? 1 : -1)));
    const pairs = points.flatMap((point, atom) =>
      bondVectors.map((vector) => [atom, atomAt.get(point.map((x, k) => x + vector[k]).join()) ?? -1]),
    );
    return constraintsOnly(
      positions,
      pairs.filter(([, other]) => other >= 0),
    );
  };
}

export const DEFAULT_WORKLOADS: Readonly<Record<string, Workload>> = {
  small: flexibleCopper(2, 300, 2, sixKinds),
  'water-2k': water(750, h.npt({ temperature: 300, pressure: 1 })),
  'water-24k': water(8000),
  argon: () => [
    h.crystal('Ar', { lattice: 'fcc', a: 5.719, repeat: 20 }).with(h.potential('Ar', { cutoff: 8.5125 })),
    { ensemble: h.nve({ temperature: 172.5 }), timestep: 10 },
  ],
  copper: () => [copper(20), { ensemble: h.nve({ temperature: 1600 }), timestep: 5 }],
  silicon: () => [
    h.crystal('Si', { lattice: 'diamond', a: 5.431, repeat: 16 }).with(h.potential('Si')),
    { ensemble: h.nve({ temperature: 1000 }), timestep: 1 },
  ],
};

/** These run only when they are named. */
export const EXTRA_WORKLOADS: Readonly<Record<string, Workload>> = {
  'copper-npt': flexibleCopper(20, 800, 5, () => []),
  'copper-npt-held': flexibleCopper(20, 800, 5, sixKinds),
  'water-1m': water(333_334),
  'chain-2k': chain(2000),
  'chain-16k': chain(16_000),
  'network-2k': network(6),
  'network-14k': network(12),
};
