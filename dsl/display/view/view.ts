import { extname } from 'node:path';
import { HolonomError } from '../../../engine/errors.js';
import { CONSTRAINTS, compileConstraints } from '../../constraints/compile.js';
import type { Constraint } from '../../constraints/declarations.js';
import { subjectOf } from '../../coordinates/resolve.js';
import { replaceFile } from '../../core/files.js';
import type { Bundle } from '../../core/host.js';
import { counted } from '../../core/messages.js';
import { optional, readOptions } from '../../core/options.js';
import { Printable } from '../../core/printable.js';
import { contentsOf, structureOf } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import type { System } from '../../system/system.js';
import { escapeHtml, pageOf } from '../plot/html.js';
import { toPng } from '../plot/png.js';
import { pictureOf } from './picture.js';
import { MARK_COLOURS, type Scene, sceneOf } from './scene.js';
import { viewElement, viewerScript } from './viewer.js';

/**
 * What a view shows.
 * @example system.view({ constraints: [bond(0, 1), fix('z < 3')], atoms: 'not water' })
 */
export interface ViewOptions {
  /** They are marked, beside the system's frozen atoms. */
  readonly constraints?: readonly Constraint[];
  /** By default all, or of a large system all but the water, and at most 3,000. */
  readonly atoms?: Atoms;
}

const MOST_ATOMS = 3000;
/** The frames of a trajectory are thinned until they have no more atoms than this in all, and are no more than so many. */
const MOST_IN_A_FILM = { atoms: 50_000, frames: 100 };

/**
 * Atoms in three dimensions, with their cell and constraints. In a notebook it can be turned, and a trajectory plays.
 * @example await sim.view().save('start.png')
 */
export class View extends Printable {
  readonly #scene: Scene;
  readonly #caption: string;

  constructor(scene: Scene, caption: string) {
    super();
    [this.#scene, this.#caption] = [scene, caption];
  }

  /**
   * Writes `.html`, which can be turned and needs no network, or the first frame as `.svg` or `.png`.
   * @example await trajectory.view().save('film.html')
   */
  async save(path: string | URL): Promise<void> {
    const ending = extname(String(path)).toLowerCase();
    const picture = pictureOf(this.#scene);
    if (ending === '.html') return replaceFile(path, pageOf('Atoms', [viewerScript(), this.#html(picture)]));
    if (ending === '.svg' || ending === '.png')
      return replaceFile(path, ending === '.svg' ? `${picture}\n` : await toPng(picture));
    throw new HolonomError(`A view cannot be saved as '${path}'. End the name with .html, .svg or .png.`);
  }

  #html(picture: string): string {
    const { heldBonds, fixed, frames } = this.#scene;
    const has = (points: number): boolean => frames[0].marks.some(({ length }) => length === 3 * points);
    const key = [
      [heldBonds.length > 0 || has(2), MARK_COLOURS.bond, '━ held bond'],
      [has(3), MARK_COLOURS.angle, '━ held angle'],
      [has(4), MARK_COLOURS.torsion, '━ held torsion'],
      [fixed.length > 0, 'inherit', '□ fixed atom'],
    ].flatMap(([isShown, colour, words]) =>
      isShown ? `<span style="color:${colour};margin-right:1.5em">${words}</span>` : [],
    );
    return `<pre class="tex2jax_ignore mathjax_ignore">${escapeHtml(this.#caption)}</pre>${viewElement(this.#scene, picture)}<div>${key.join('')}</div>`;
  }

  override toString(): string {
    return this.#caption;
  }

  protected pictures(): Bundle {
    const picture = pictureOf(this.#scene);
    return { 'text/html': this.#html(picture), 'image/svg+xml': picture };
  }
}

/** A view of some frames, of which `frameAt` gives each. */
export function viewOf(
  caption: string,
  count: number,
  frameAt: (index: number) => System,
  options?: ViewOptions,
): View {
  const { constraints, atoms } = readOptions(
    'view',
    { constraints: CONSTRAINTS, atoms: optional(atomsOption('the atoms to show')) },
    options,
  );
  const first = frameAt(0);
  const solute = atoms === undefined && first.atomCount > MOST_ATOMS && first.topology ? first.select('not water') : [];
  const shown = (solute.length > 0 ? solute : distinctAtoms(structureOf(first), atoms ?? 'all', 'view')).slice(
    0,
    MOST_ATOMS,
  );
  const stride = Math.ceil(count / Math.min(MOST_IN_A_FILM.frames, Math.floor(MOST_IN_A_FILM.atoms / shown.length)));
  const indices = Array.from({ length: Math.ceil(count / stride) }, (_, k) => k * stride);
  const held =
    constraints.length + first.constraints.length > 0
      ? compileConstraints(subjectOf(contentsOf(first)), constraints, 1)
      : undefined;
  const left = [
    shown.length < first.atomCount && counted(shown.length, 'atom'),
    stride > 1 && counted(indices.length, 'frame'),
  ].filter(Boolean);
  const scene = sceneOf(indices.map(frameAt), first, shown, held);
  return new View(scene, left.length > 0 ? `${caption}\n  The view has ${left.join(' and ')}.` : caption);
}
