/** The static picture of a scene's first frame, seen from a little above and to the side. */
import { transform } from '../../../engine/math/matrix3.js';
import { MARK_COLOURS, MAX_BOND_LENGTH, type Scene } from './scene.js';

export const WIDTH = 560;
export const HEIGHT = 380;
/** The camera's rotation about z, in degrees. */
export const AZIMUTH = -20;
/** The camera's rotation after that about the horizontal axis, in degrees. */
export const TILT = -72;

type ViewPoint = readonly number[];

/** A point's components along the picture's axes: right, up, and towards the viewer. */
function toViewAxes([x, y, z]: ViewPoint): ViewPoint {
  const [azimuth, tilt] = [AZIMUTH, TILT].map((degrees) => (degrees * Math.PI) / 180);
  const across = x * Math.sin(azimuth) + y * Math.cos(azimuth);
  return [
    x * Math.cos(azimuth) - y * Math.sin(azimuth),
    across * Math.cos(tilt) - z * Math.sin(tilt),
    across * Math.sin(tilt) + z * Math.cos(tilt),
  ];
}

const pointsOf = (flat: readonly number[]): ViewPoint[] =>
  Array.from({ length: flat.length / 3 }, (_, k) => toViewAxes(flat.slice(3 * k, 3 * k + 3)));

export function sceneSvg({ palette, kinds, bonds, constrainedBonds, fixed, frames: [frame] }: Scene): string {
  const atoms = pointsOf(frame.positions);
  const cell = frame.cell && Float64Array.from(frame.cell);
  const corners = cell
    ? pointsOf(Array.from({ length: 8 }, (_, n) => transform([n & 1, (n >> 1) & 1, n >> 2], cell)).flat())
    : [];
  const [lows, highs] = [Math.min, Math.max].map((pick) =>
    [0, 1].map((k) => [...atoms, ...corners].reduce((end, point) => pick(end, point[k]), atoms[0][k])),
  );
  const scale = Math.min(WIDTH / (highs[0] - lows[0] + 2.5), HEIGHT / (highs[1] - lows[1] + 2.5), 60);
  const size = (length: number): string => (scale * length).toFixed(1);
  const xy = (point: ViewPoint): number[] =>
    [WIDTH, HEIGHT].map((side, k) =>
      Math.round(side / 2 + (k ? -scale : scale) * (point[k] - (lows[k] + highs[k]) / 2)),
    );
  const line = (points: readonly ViewPoint[], colour: string, width: string): string =>
    `<path d="M${points.map((point) => xy(point).join(' ')).join('L')}" stroke="${colour}" stroke-width="${width}"/>`;

  // The painter's algorithm: shapes are sorted by depth, and the nearest are drawn last.
  const shapes: [depth: number, svg: string][] = atoms.map((point, atom) => {
    const [[colour, radius], [x, y]] = [palette[kinds[atom]], xy(point)];
    return [point[2], `<circle cx="${x}" cy="${y}" r="${size(radius)}" fill="${colour}"/>`];
  });
  for (const atom of fixed) {
    const [[x, y], half] = [xy(atoms[atom]), Math.round(scale * (palette[kinds[atom]][1] + 0.1))];
    shapes.push([
      atoms[atom][2] + 0.01,
      `<path class="fixed" d="M${x - half} ${y - half}h${2 * half}v${2 * half}h${-2 * half}z" stroke="${MARK_COLOURS.fixed}" stroke-width="1.5"/>`,
    ]);
  }
  for (const [pairs, colour, lift] of [
    [bonds, '#9aa5b1', -0.02],
    [constrainedBonds, MARK_COLOURS.bond, -0.01],
  ] as const) {
    for (let n = 0; n < pairs.length; n += 2) {
      const [p, q] = [atoms[pairs[n]], atoms[pairs[n + 1]]];
      if (Math.hypot(...p.map((x, k) => x - q[k])) < MAX_BOND_LENGTH)
        shapes.push([Math.min(p[2], q[2]) + lift, line([p, q], colour, size(0.18))]);
    }
  }
  const edges = corners.flatMap((from, n) =>
    [1, 2, 4].flatMap((bit) => (n & bit ? [] : line([from, corners[n | bit]], MARK_COLOURS.cell, '1'))),
  );
  // Constrained coordinates go on top, so that no atom hides them.
  const marks = frame.marks.map((flat) =>
    line(pointsOf(flat), [MARK_COLOURS.bond, MARK_COLOURS.angle, MARK_COLOURS.torsion][flat.length / 3 - 2], '4'),
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/><g fill="none" stroke="#52606d" stroke-width=".5" stroke-linecap="round" stroke-linejoin="round">`,
    ...edges,
    ...shapes.sort(([a], [b]) => a - b).map(([, svg]) => svg),
    ...marks,
    '</g></svg>',
  ].join('');
}
