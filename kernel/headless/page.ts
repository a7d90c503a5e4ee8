/** A notebook as one self-contained HTML page. */
import { dirname, parse } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { MimeBundle } from '../../dsl/core/host.js';
import { escapeHtml, plotlyElement, plotlyScript } from '../../dsl/display/plot/html.js';
import { PLOTLY_TYPE } from '../../dsl/display/plot/plotly.js';
import { VIEW_CLASS, viewerScript } from '../../dsl/display/view/viewer.js';
import { renderMarkdown } from './markdown.js';
import { joinLines, type Notebook, type NotebookCell, type StoredOutput } from './nbformat.js';

const STYLE = `
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem 0 3rem; font: 16px/1.55 system-ui, sans-serif; color: #1f2328; background: #fff }
pre, code { font: 13.5px/1.45 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace }
pre { margin: .5rem 0; padding: .5rem .8rem; overflow-x: auto }
img { max-width: 100% }
table { border-collapse: collapse; margin: .5rem 0 }
th, td { padding: .2rem .8rem; border-bottom: 1px solid #d8dee4 }
math { font-family: "Cambria Math", "STIX Two Math", "Latin Modern Math", "DejaVu Math TeX Gyre", math }
math[display=block] { margin: .8rem 0 }
.tml-left { text-align: -webkit-left } .tml-right { text-align: -webkit-right }
.cell { position: relative; margin: 1rem 0 }
.count { position: absolute; right: 100%; padding: .5rem; color: #6e7781 }
.source { background: #f6f8fa; border: 1px solid #d8dee4; border-radius: 6px; white-space: pre-wrap }
.stderr { background: #fff8e1; white-space: pre-wrap } .error { background: #ffebe9; white-space: pre-wrap }
.comment { color: #6e7781 } .string { color: #0a6c2f } .number { color: #0550ae } .keyword { color: #a4267b }`;

const KEYWORDS =
  'as async await break case catch class const continue do else export false finally for from function if import in ' +
  'interface let new null of return switch this throw true try type typeof undefined var while';
const TOKEN = new RegExp(
  [
    String.raw`(?<comment>//.*|/\*[\s\S]*?\*/)`,
    String.raw`(?<string>'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*"|\x60(?:\\.|[^\x60\\])*\x60)`,
    String.raw`(?<number>\b\d[\d_.]*(?:e[+-]?\d+)?)`,
    String.raw`(?<keyword>(?<!\.)\b(?:${KEYWORDS.replaceAll(' ', '|')})\b(?!:))`,
    String.raw`\w+|[\s\S]`,
  ].join('|'),
  'g',
);

function highlightSyntax(code: string): string {
  const spans = [...code.matchAll(TOKEN)].map(({ 0: text, groups = {} }) => {
    const kind = Object.keys(groups).find((name) => groups[name]);
    return kind ? `<span class="${kind}">${escapeHtml(text)}</span>` : escapeHtml(text);
  });
  return spans.join('');
}

function preformatted(text: string, kind: string): string {
  return `<pre class="${kind}">\n${escapeHtml(stripVTControlCharacters(text))}</pre>`;
}

/** Renders the richest representation in a MIME bundle. */
function renderBundle(data: MimeBundle, folder: string): string {
  const svg = data['image/svg+xml'] ? joinLines(data['image/svg+xml']) : undefined;
  if (data[PLOTLY_TYPE]) return plotlyElement(data[PLOTLY_TYPE], svg);
  if (data['text/html']) return `<div>${joinLines(data['text/html'])}</div>`;
  if (data['text/markdown']) return renderMarkdown(joinLines(data['text/markdown']), folder);
  const text = joinLines(data['text/plain']);
  const type = ['image/svg+xml', 'image/png', 'image/jpeg'].find((type) => data[type]);
  if (!type) return preformatted(text, 'result');
  const base64 = svg ? Buffer.from(svg).toString('base64') : joinLines(data[type]);
  return `<img alt="${escapeHtml(text)}" src="data:${type};base64,${escapeHtml(base64)}">`;
}

function renderOutput(output: StoredOutput, folder: string): string {
  if (output.output_type === 'stream') return preformatted(output.text, output.name);
  if (output.output_type === 'error') return preformatted(output.traceback.join('\n'), 'error');
  return renderBundle(output.data, folder);
}

function renderCell(cell: NotebookCell, folder: string): string {
  const source = joinLines(cell.source);
  if (!source.trim()) return '';
  if (cell.cell_type === 'markdown') return renderMarkdown(source, folder, cell.attachments);
  if (cell.cell_type === 'raw') return preformatted(source, 'raw');
  const outputs = (cell.outputs ?? []).map((output) => renderOutput(output, folder));
  return `<section class="cell"><code class="count">[${cell.execution_count ?? '&nbsp;'}]</code>
<pre class="source">${highlightSyntax(source)}</pre>\n${outputs.join('\n')}</section>`;
}

/** A notebook that we have just run, as one page that needs no network and no other file. */
export function notebookPage({ cells }: Notebook, path: string): string {
  const prose = cells.filter((cell) => cell.cell_type === 'markdown').map((cell) => joinLines(cell.source));
  const title = /^# +(.+)/m.exec(prose.join('\n'))?.[1] ?? parse(path).name;
  const bundles = cells.flatMap(({ outputs = [] }) =>
    outputs.flatMap((output) => ('data' in output ? [output.data] : [])),
  );
  const hasPlots = bundles.some((data) => data[PLOTLY_TYPE]);
  const hasViews = bundles.some((data) => joinLines(data['text/html']).includes(VIEW_CLASS));
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<style>${STYLE}</style>
${hasPlots ? plotlyScript() : ''}
${hasViews ? viewerScript() : ''}
</head>
<body>
${cells.map((cell) => renderCell(cell, dirname(path))).join('\n')}
</body>
</html>
`;
}
