import { decodeUtf8, encodeUtf8, toBase64 } from '../../../engine/platform/bytes.js';
import { platform } from '../../../engine/platform/index.js';

/** Makes any text safe as the content of an HTML or SVG element, or of a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A library's file in a script element. */
export function scriptElement(path: string): string {
  // Either sequence would change where the HTML parser thinks that the script ends.
  return `<script>${decodeUtf8(platform.files.readSync(path)).replace(/<(?=\/script|!--)/gi, '\\x3c')}</script>`;
}

/** All of Plotly in a script element. A page needs it once, before its first `plotlyElement`. */
export function plotlyScript(): string {
  return scriptElement(platform.assets.locate('plotly.js-dist'));
}

/** JSON that is safe in a script element, or in an attribute between single quotes. */
export function inertJson(value: unknown): string {
  return JSON.stringify(value).replace(/[<&']/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
}

/** An SVG as an image element, in which no script can run. */
export function svgImage(svg: string, description: string): string {
  return `<img alt="${escapeHtml(description)}" style="max-width:100%" src="data:image/svg+xml;base64,${toBase64(encodeUtf8(svg))}">`;
}

export function htmlPage(title: string, elements: readonly string[]): string {
  return [
    '<!doctype html>',
    '<html lang="en">',
    '<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${escapeHtml(title)}</title>`,
    '<body style="max-width:960px;margin:16px auto;font-family:sans-serif">',
    ...elements,
    '</body>',
    '</html>\n',
  ].join('\n');
}

/** Runs in the page. The static picture stays until Plotly has drawn, and for good if it cannot. */
const DRAW = `{
  const holder = document.currentScript.parentElement;
  const plot = holder.appendChild(document.createElement('div'));
  Plotly.newPlot(plot, JSON.parse(holder.querySelector('script').textContent))
    .then(() => holder.querySelector('img')?.remove());
}`;

/**
 * HTML that draws a figure, given as the `{ data, layout, config }` of a `application/vnd.plotly.v1+json` output.
 * Where scripts do not run it shows `fallbackSvg`.
 */
export function plotlyElement(figureJson: unknown, fallbackSvg?: string): string {
  const [json, fallback] = [inertJson(figureJson), fallbackSvg === undefined ? '' : svgImage(fallbackSvg, 'Plot')];
  return `<div class="holonom-plot">${fallback}<script type="application/json">${json}</script><script>${DRAW}</script></div>`;
}
