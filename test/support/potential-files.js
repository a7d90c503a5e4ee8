/** Made-up potentials in LAMMPS's formats. Every function differs by element, so that a mix-up shows. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const [POINTS, CUTOFF, MAX_DENSITY] = [400, 4.6, 40];
const GRID = `${POINTS} ${MAX_DENSITY / (POINTS - 1)} ${POINTS} ${CUTOFF / (POINTS - 1)} ${CUTOFF}`;

/** In eV and Å. `a` and `b` count the elements from 0. */
export const MADE_UP = {
  embedding: (a, rho) => -(1 + 0.2 * a) * Math.sqrt(rho + 0.5) + 0.002 * rho * rho,
  density: (a, b, r) => (0.04 + 0.02 * a + 0.007 * b) * (CUTOFF - r) ** 4,
  repulsion: (a, b, r) => (0.01 + 0.003 * (a + b)) * (CUTOFF - r) ** 5,
};

function table(end, f) {
  const numbers = Array.from({ length: POINTS }, (_, k) => f((k * end) / (POINTS - 1)).toExponential(14));
  return numbers
    .map((number, k) => number + (k % 5 === 4 ? '\n' : ' '))
    .join('')
    .trimEnd();
}

/** An eam/alloy file, with one density for each element. With `perPair` it is eam/fs, with one for each pair. */
export function setfl(elements, { perPair = false } = {}) {
  const own = elements.flatMap((_, a) => [
    '29 63.5 3.6 fcc',
    table(MAX_DENSITY, (rho) => MADE_UP.embedding(a, rho)),
    ...(perPair ? elements : [0]).map((_, b) => table(CUTOFF, (r) => MADE_UP.density(a, b, r))),
  ]);
  const pairs = elements.flatMap((_, a) =>
    elements.slice(0, a + 1).map((_, b) => table(CUTOFF, (r) => r * MADE_UP.repulsion(a, b, r))),
  );
  return `${['Made up', '', 'for tests', `${elements.length} ${elements.join(' ')}`, GRID, ...own, ...pairs].join('\n')}\n`;
}

export function funcfl(atomicNumber, a) {
  const charge = (r) => Math.sqrt((r * Math.abs(MADE_UP.repulsion(a, a, r))) / (27.2 * 0.529));
  const tables = [
    table(MAX_DENSITY, (rho) => MADE_UP.embedding(a, rho)),
    table(CUTOFF, charge),
    table(CUTOFF, (r) => MADE_UP.density(a, 0, r)),
  ];
  return `${['Made up', `${atomicNumber} 63.5 3.6 fcc`, GRID, ...tables].join('\n')}\n`;
}

const triples = (elements) => elements.flatMap((_, i) => elements.flatMap((_, j) => elements.map((_, k) => [i, j, k])));

export function stillingerWeberFile(elements, tol = 0) {
  const entries = triples(elements).map(
    ([
      i,
      j,
      k,
    ]) => `${[i, j, k].map((n) => elements[n]).join(' ')} ${2 + 0.1 * (2 * i + j + k)} ${2.05 + 0.04 * (i + k)} 1.8 ${20 + i + j + k}
      ${1.2 - 0.05 * (i + k)} ${-0.33 + 0.05 * i} ${7 - 0.2 * (i + k)} 0.6 4 ${0.1 * (i + k)} ${tol} # made up`,
  );
  return `# Made up\n${entries.join('\n')}\n`;
}

export function tersoffFile(elements) {
  const entries = triples(elements).map(
    ([
      i,
      j,
      k,
    ]) => `${[i, j, k].map((n) => elements[n]).join(' ')} ${i ? 1 : 3} ${0.1 + 0.02 * j} ${0.6 + 0.3 * k} ${2 + i} ${0.8 + 0.1 * j} ${-0.3 - 0.1 * k}
      ${i ? 0.8 : 6} ${0.9 + 0.1 * j} ${1.5 + 0.05 * j} ${220 + 10 * i} ${2.6 + 0.1 * (i + k)} 0.3 ${2.6 + 0.1 * (i + j)} ${1900 + 50 * (i + j)}`,
  );
  return `# Made up\n${entries.join('\n')}\n`;
}

let folder;

/** The path of a file with these contents, which lasts as long as the process. */
export function temporaryFile(name, contents) {
  if (!folder) {
    folder = mkdtempSync(join(tmpdir(), 'holonom-'));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  }
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}
