/** The rotatable view in a page, by 3Dmol.js (Rego and Koes 2015, Bioinformatics 31, 1322). */
import { platform } from '../../../engine/platform/index.js';
import { inertJson, scriptElement, svgImage } from '../plot/html.js';
import { MARK_COLOURS, MAX_BOND_LENGTH, type Scene } from './scene.js';
import { AZIMUTH, HEIGHT, TILT, WIDTH } from './svg.js';

/** Jupyter serves the files that lie beside a kernel's kernel.json, so a notebook need not contain the library. */
export const LIBRARY_NAME = '3Dmol-min.js';

export function libraryPath(): string {
  return platform.assets.locate(`3dmol/build/${LIBRARY_NAME}`);
}

/** All of 3Dmol.js in a script element, for a page that has no Jupyter behind it. */
export function viewerScript(): string {
  return scriptElement(libraryPath());
}

export const VIEW_CLASS = 'holonom-view';

/**
 * Runs in the page, for each view that has not been started. The static picture stays until the view has drawn, and for
 * good if it cannot. A page may have only a few WebGL contexts, so a view draws when it comes into sight.
 */
const START = /* js */ `(() => {
  const load = async () => {
    if (window.$3Dmol) return window.$3Dmol;
    const config = document.getElementById('jupyter-config-data');
    const base = config ? JSON.parse(config.textContent).baseUrl : document.body.dataset.baseUrl;
    const response = await fetch(base + 'kernelspecs/holonom/${LIBRARY_NAME}');
    new Function('define', 'module', 'exports', await response.text()).call(window);
    return window.$3Dmol;
  };
  const colours = ${JSON.stringify(MARK_COLOURS)};
  const draw = async (holder) => {
    const library = await (window.holonomLibrary ??= load());
    const { palette, kinds, bonds, heldBonds, fixed, frames } = JSON.parse(holder.dataset.scene);
    const box = holder.appendChild(document.createElement('div'));
    box.style = 'position:relative;width:${WIDTH}px;max-width:100%;height:${HEIGHT}px';
    let viewer;
    try { viewer = library.createViewer(box, { backgroundColor: 'white', orthographic: true }); } finally { if (!viewer) box.remove(); }
    const at = (flat, k) => ({ x: flat[3 * k], y: flat[3 * k + 1], z: flat[3 * k + 2] });
    const show = ({ positions, cell, marks }) => {
      viewer.removeAllModels().removeAllShapes();
      const atoms = kinds.map((kind, k) => ({ ...at(positions, k), elem: 'C', serial: k, index: k, color: palette[kind][0], kind, bonds: [], bondOrder: [] }));
      const near = (i, j) => Math.hypot(atoms[i].x - atoms[j].x, atoms[i].y - atoms[j].y, atoms[i].z - atoms[j].z) < ${MAX_BOND_LENGTH};
      bonds.forEach((i, n) => near(i, bonds[n ^ 1]) && atoms[i].bonds.push(bonds[n ^ 1]) && atoms[i].bondOrder.push(1));
      const model = viewer.addModel();
      model.addAtoms(atoms);
      palette.forEach(([color, radius], kind) => model.setStyle({ kind }, { sphere: { color, radius }, stick: { color: '#9aa5b1', radius: 0.08 } }));
      const shapes = new Map();
      const shape = (color) => shapes.get(color) ?? shapes.set(color, viewer.addShape({ color })).get(color);
      const rod = (start, end, color, radius) => shape(color).addCylinder({ start, end, radius, color });
      heldBonds.forEach((i, n) => n % 2 && near(i, heldBonds[n - 1]) && rod(at(positions, i), at(positions, heldBonds[n - 1]), colours.bond, 0.1));
      for (const mark of marks) for (let k = 3; k < mark.length; k += 3)
        rod(at(mark, k / 3 - 1), at(mark, k / 3), [colours.bond, colours.angle, colours.torsion][mark.length / 3 - 2], 0.2);
      const frameOf = (corner, color, radius) => {
        for (let n = 0; n < 8; n++) for (const bit of [1, 2, 4]) if (!(n & bit)) rod(corner(n), corner(n | bit), color, radius);
      };
      const bitsOf = (n) => [n & 1, (n >> 1) & 1, n >> 2];
      for (const k of fixed)
        frameOf((n) => at(bitsOf(n).map((bit, c) => positions[3 * k + c] + (2 * bit - 1) * palette[kinds[k]][1]), 0), colours.fixed, 0.04);
      if (cell) frameOf((n) => at([0, 1, 2].map((c) => bitsOf(n).reduce((sum, bit, v) => sum + bit * cell[3 * v + c], 0)), 0), colours.cell, 0.03);
      viewer.render();
    };
    show(frames[0]);
    viewer.zoomTo().zoom(1.6).rotate(${TILT}, 'x').rotate(${AZIMUTH}, 'z').render();
    holder.querySelector('img')?.remove();
    if (frames.length < 2) return;
    const [button, slider] = ['button', 'input'].map((tag) => holder.appendChild(document.createElement(tag)));
    Object.assign(slider, { type: 'range', max: frames.length - 1, value: 0, oninput: () => show(frames[slider.value]) });
    slider.style = 'display:inline-block;width:${WIDTH - 80}px;vertical-align:middle';
    button.textContent = 'Pause';
    button.onclick = () => { button.textContent = button.textContent === 'Play' ? 'Pause' : 'Play'; };
    const next = () => {
      if (!holder.isConnected) return;
      if (button.textContent === 'Pause') { slider.value = (Number(slider.value) + 1) % frames.length; slider.oninput(); }
      setTimeout(() => requestAnimationFrame(next), 100);
    };
    next();
  };
  setTimeout(() => {
    for (const holder of document.querySelectorAll('.${VIEW_CLASS}:not([data-started])')) {
      holder.dataset.started = '';
      const watcher = new IntersectionObserver((entries) => {
        if (!entries.some(({ isIntersecting }) => isIntersecting)) return;
        watcher.disconnect();
        draw(holder).catch(console.warn);
      });
      watcher.observe(holder);
    }
  });
})();`.replace(/\n */g, ' ');

/** The HTML of an interactive view. Where scripts do not run it shows `picture`, as an image. */
export function viewElement(
  { palette, kinds, bonds, constrainedBonds, fixed, frames }: Scene,
  picture: string,
): string {
  // Saved notebooks have the key `heldBonds`, and the first script in a page starts all of its views, old and new.
  const scene = { palette, kinds, bonds, heldBonds: constrainedBonds, fixed, frames };
  return `<div class="${VIEW_CLASS}" data-scene='${inertJson(scene)}'>${svgImage(picture, 'The atoms')}</div><script>${START}</script>`;
}
