import { formatCount } from '../../../engine/core/format.js';
import { HolonomError } from '../../../engine/errors.js';
import { platform } from '../../../engine/platform/index.js';
import { CONSTRAINTS, compileConstraints } from '../../constraints/compile.js';
import type { Constraint } from '../../constraints/declarations.js';
import { fixesOf } from '../../constraints/frozen.js';
import { systemDataOf } from '../../coordinates/resolve.js';
import { replaceFile } from '../../core/files.js';
import type { MimeBundle } from '../../core/host.js';
import { optional, readOptions } from '../../core/options.js';
import { Printable } from '../../core/printable.js';
import { contentsOf, type SystemHandle } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import { select } from '../../structure/selection/select.js';
import { escapeHtml, htmlPage } from '../plot/html.js';
import { toPng } from '../plot/png.js';
import { MARK_COLOURS, type Scene, sceneOf } from './scene.js';
import { sceneSvg } from './svg.js';
import { viewElement, viewerScript } from './viewer.js';

/**
 * The options of the `view` of a system, a simulation or a trajectory.
 * @example system.view({ constraints: [bond(0, 1), fix('z < 3')], atoms: 'not water' })
 */
export interface ViewOptions {
  /** The constraints to highlight, as well as the system's frozen atoms. */
  readonly constraints?: readonly Constraint[];
  /**
   * The atoms to show, of which at most 3,000 are drawn. The default is all, or in a larger system all but the water.
   */
  readonly atoms?: Atoms;
}

const MAX_ATOMS = 3000;
/** An animation skips frames until it has no more than this many, and no more than this many atoms in all of them. */
const ANIMATION_LIMITS = { atoms: 50_000, frames: 100 };

/**
 * A three-dimensional view of atoms, with their cell and constraints. In a notebook it can be rotated, and the view of
 * a trajectory is animated.
 * @example await sim.view().save('start.png')
 */
export class View extends Printable {
  readonly #scene: Scene;
  readonly #caption: string;

  /** @internal */
  constructor(scene: Scene, caption: string) {
    super();
    [this.#scene, this.#caption] = [scene, caption];
  }

  /**
   * Writes `.html`, which is interactive and needs no network, or the first frame as `.svg` or `.png`.
   * @example await trajectory.view().save('trajectory.html')
   */
  async save(path: string | URL): Promise<void> {
    const extension = platform.paths.extname(String(path)).toLowerCase();
    const picture = sceneSvg(this.#scene);
    if (extension === '.html') return replaceFile(path, htmlPage('Atoms', [viewerScript(), this.#html(picture)]));
    if (extension === '.svg' || extension === '.png')
      return replaceFile(path, extension === '.svg' ? `${picture}\n` : await toPng(picture));
    throw new HolonomError(`A view cannot be saved as '${path}'. End the name with .html, .svg or .png.`);
  }

  #html(picture: string): string {
    const { constrainedBonds, fixed, frames } = this.#scene;
    const has = (points: number): boolean => frames[0].marks.some(({ length }) => length === 3 * points);
    const legend = [
      [constrainedBonds.length > 0 || has(2), MARK_COLOURS.bond, '━ constrained bond'],
      [has(3), MARK_COLOURS.angle, '━ constrained angle'],
      [has(4), MARK_COLOURS.torsion, '━ constrained torsion'],
      [fixed.length > 0, 'inherit', '□ fixed atom'],
    ].flatMap(([isShown, colour, words]) =>
      isShown ? `<span style="color:${colour};margin-right:1.5em">${words}</span>` : [],
    );
    return `<pre class="tex2jax_ignore mathjax_ignore">${escapeHtml(this.#caption)}</pre>${viewElement(this.#scene, picture)}<div>${legend.join('')}</div>`;
  }

  override toString(): string {
    return this.#caption;
  }

  protected pictures(): MimeBundle {
    const picture = sceneSvg(this.#scene);
    return { 'text/html': this.#html(picture), 'image/svg+xml': picture };
  }
}

/** A view of `count` frames. `frameAt` is called only for those that are shown. */
export function viewOf(
  caption: string,
  count: number,
  frameAt: (index: number) => SystemHandle,
  options?: ViewOptions,
): View {
  const { constraints, atoms } = readOptions(
    'view',
    { constraints: CONSTRAINTS, atoms: optional(atomsOption('the atoms to show')) },
    options,
  );
  const first = contentsOf(frameAt(0));
  const { structure } = first;
  const atomCount = structure.elements.length;
  const solute =
    atoms === undefined && atomCount > MAX_ATOMS && structure.topology ? select(structure, 'not water') : [];
  const shown = (solute.length > 0 ? solute : distinctAtoms(structure, atoms ?? 'all', 'view')).slice(0, MAX_ATOMS);
  const stride = Math.ceil(
    count / Math.min(ANIMATION_LIMITS.frames, Math.floor(ANIMATION_LIMITS.atoms / shown.length)),
  );
  const indices = Array.from({ length: Math.ceil(count / stride) }, (_, k) => k * stride);
  const isConstrained = constraints.length + fixesOf(structure).length > 0;
  const compiled = isConstrained ? compileConstraints(systemDataOf(first), constraints, 1) : undefined;
  const limits = [
    shown.length < atomCount && formatCount(shown.length, 'atom'),
    stride > 1 && formatCount(indices.length, 'frame'),
  ].filter(Boolean);
  const frames = indices.map((index) => contentsOf(frameAt(index)));
  const scene = sceneOf(frames, shown, compiled);
  return new View(scene, limits.length > 0 ? `${caption}\n  The view has ${limits.join(' and ')}.` : caption);
}
