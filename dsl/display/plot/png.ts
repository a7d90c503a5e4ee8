import { platform } from '../../../engine/platform/index.js';

let renderer: Promise<typeof import('@resvg/resvg-wasm')> | undefined;

/** Renders an SVG as a PNG of twice its size. It uses a bundled font, so that it looks the same on every machine. */
export async function toPng(svg: string): Promise<Uint8Array> {
  renderer ??= import('@resvg/resvg-wasm').then(async (resvg) => {
    await resvg.initWasm(platform.assets.read('@resvg/resvg-wasm/index_bg.wasm'));
    return resvg;
  });
  const fontBuffers = ['', '-Bold'].map((style) =>
    platform.assets.read(`dejavu-fonts-ttf/ttf/DejaVuSansCondensed${style}.ttf`),
  );
  const picture = new (await renderer).Resvg(svg, { fitTo: { mode: 'zoom', value: 2 }, font: { fontBuffers } });
  const image = picture.render();
  const png = image.asPng();
  image.free();
  picture.free();
  return png;
}
