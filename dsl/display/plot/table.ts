/** Rows of text under a caption, for a terminal and for a notebook. */
import { escapeHtml } from './html.js';

type TableRows = readonly (readonly string[])[];

export function textTable(caption: string, rows: TableRows): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return [
    caption,
    ...rows.map((row) =>
      row
        .map((text, column) => `  ${text.padEnd(widths[column])}`)
        .join('')
        .trimEnd(),
    ),
  ].join('\n');
}

export function htmlTable(caption: string, rows: TableRows): string {
  const cell = (text: string): string => `<td style="text-align:left">${escapeHtml(text)}</td>`;
  const head = `<th colspan="${rows[0].length}" style="text-align:left">${escapeHtml(caption)}</th>`;
  const body = rows.map((row) => `<tr>${row.map(cell).join('')}</tr>`).join('');
  // The class keeps MathJax away from dollar signs in labels.
  return `<table class="tex2jax_ignore mathjax_ignore"><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table>`;
}
