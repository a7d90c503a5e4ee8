/** Markdown cells as HTML, for a notebook's page. */
import { readFileSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { Marked, type TokenizerAndRendererExtension } from 'marked';
import temml from 'temml';
import { escapeHtml } from '../../dsl/display/plot/html.js';
import { joinLines, type NotebookCell } from './nbformat.js';

const MATHS =
  /^(?:\$\$([\s\S]+?)\$\$|(\\begin\{([a-z]+\*?)\}[\s\S]+?\\end\{\3\})|\$(?!\s)((?:\\.|[^\\$])+?)(?<!\s)\$(?!\d))/;

/** TeX between dollars or in an environment, as Jupyter takes it. It becomes MathML, which needs no script. */
const maths: TokenizerAndRendererExtension = {
  name: 'maths',
  level: 'inline',
  start: (source) => source.match(/\$|\\begin\{/)?.index,
  tokenizer(source) {
    const match = MATHS.exec(source);
    return match
      ? { type: 'maths', raw: match[0], tex: match[1] ?? match[2] ?? match[4], block: !match[4] }
      : undefined;
  },
  renderer({ tex, block, raw }) {
    try {
      return temml.renderToString(tex, { displayMode: block, throwOnError: true });
    } catch (error) {
      return `<code class="error" title="${escapeHtml((error as Error).message)}">${escapeHtml(raw)}</code>`;
    }
  },
};

/** The only HTML that passes through: tags for text, without attributes. */
const HARMLESS_TAG = /(<\/?(?:b|i|u|em|strong|sub|sup|br|hr|kbd|code|small|p|details|summary)\s*\/?>)/i;

const IMAGE_TYPES: Record<string, string> = {
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.gif': 'image/gif',
  '.webp': 'image/webp',
  '.svg': 'image/svg+xml',
};

/** A picture in the cell or on disk, as a data URL. */
function imageDataUrl(href: string, folder: string, attachments: NotebookCell['attachments']): string | undefined {
  if (href.startsWith('data:image/')) return href;
  try {
    const name = decodeURI(href);
    const [attached] = Object.entries(attachments?.[name.replace(/^attachment:/, '')] ?? {});
    if (attached) return `data:${attached[0]};base64,${joinLines(attached[1])}`;
    const type = IMAGE_TYPES[extname(name).toLowerCase()];
    return type && `data:${type};base64,${readFileSync(resolve(folder, name), 'base64')}`;
  } catch {
    return undefined;
  }
}

function link(href: string, html: string): string {
  return /^(?:https?:|mailto:|[^:]*$)/i.test(href) ? `<a href="${escapeHtml(href)}">${html}</a>` : html;
}

/** HTML that runs nothing and fetches nothing. A picture that cannot be embedded becomes a link. */
export function renderMarkdown(text: string, folder: string, attachments?: NotebookCell['attachments']): string {
  const marked = new Marked({
    extensions: [
      maths,
      // A line of a displayed equation may start with + or -, which would otherwise begin a list.
      {
        name: 'equation',
        level: 'block',
        start: (source) => source.match(/\n\$\$/)?.index,
        tokenizer(source) {
          const match = /^\$\$((?:(?!\$\$)[\s\S])+)\$\$/.exec(source);
          return match ? { type: 'maths', raw: match[0], tex: match[1], block: true } : undefined;
        },
      },
    ],
    renderer: {
      html: ({ text }) => {
        const pieces = text.replace(/<!--[\s\S]*?-->/g, '').split(HARMLESS_TAG);
        return pieces.map((piece, i) => (i % 2 ? piece : escapeHtml(piece))).join('');
      },
      // Marked leaves text unescaped inside <code>, <kbd> and the like.
      text: (token) => (token.type === 'text' && token.escaped ? escapeHtml(token.text) : false),
      link({ href, tokens }) {
        return link(href, this.parser.parseInline(tokens));
      },
      image({ href, text }) {
        const source = imageDataUrl(href, folder, attachments);
        return source
          ? `<img src="${escapeHtml(source)}" alt="${escapeHtml(text)}">`
          : link(href, escapeHtml(text || href));
      },
    },
  });
  return marked.parse(text, { async: false });
}
