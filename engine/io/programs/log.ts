/** Quotes the end of a program's output or log file, to follow an error message. */
import { open } from 'node:fs/promises';

const [QUOTED_LINES, QUOTED_BYTES] = [15, 4096];

export function quoteEnd(source: string, text: string): string {
  const lines = text.slice(-QUOTED_BYTES).trimEnd().split(/\r?\n/).slice(-QUOTED_LINES);
  return text.trim() ? `\nThe end of ${source}:\n${lines.map((line) => `  ${line}`).join('\n')}` : '';
}

export async function quoteLogFile(path: string): Promise<string> {
  const file = await open(path).catch(() => undefined);
  try {
    if (!file) throw new Error();
    const position = Math.max(0, (await file.stat()).size - QUOTED_BYTES);
    const { buffer, bytesRead } = await file.read(Buffer.alloc(QUOTED_BYTES), 0, QUOTED_BYTES, position);
    return quoteEnd(path, buffer.toString('utf8', 0, bytesRead)) || `\nIts log ${path} is empty.`;
  } catch {
    return `\nIts log ${path} could not be read.`;
  } finally {
    await file?.close();
  }
}
