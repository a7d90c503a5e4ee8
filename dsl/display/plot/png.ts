import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const bytesOf = (name: string): Buffer => readFileSync(createRequire(import.meta.url).resolve(name));

let renderer: Promise<typeof import('@resvg/resvg-wasm')> | undefined;

/** At twice the picture's size. It brings its own font, so that it looks the same on every machine. */
export async function toPng(svg: string): Promise<Uint8Array> {
  renderer ??= import('@resvg/resvg-wasm').then(async (resvg) => {
    await resvg.initWasm(bytesOf('@resvg/resvg-wasm/index_bg.wasm'));
    return resvg;
  });
  const fontBuffers = ['', '-Bold'].map((style) => bytesOf(`dejavu-fonts-ttf/ttf/DejaVuSansCondensed${style}.ttf`));
  const picture = new (await renderer).Resvg(svg, { fitTo: { mode: 'zoom', value: 2 }, font: { fontBuffers } });
  const image = picture.render();
  const png = image.asPng();
  image.free();
  picture.free();
  return png;
}
