import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { drawOnTerminal, formatDuration, textProgressBar } from '#dist/dsl/core/progress.js';

describe('the progress bar', () => {
  const at = (step) => ({ step, steps: 1000, nsPerDay: 123.456, secondsLeft: 75 });

  it('shows nothing for a quick run', () => {
    const bar = textProgressBar(assert.fail);
    bar.update(at(1000));
    bar.close();
  });

  it('shows speed and time left, and then how the run ended', async () => {
    const [done, stopped] = [[], []];
    const bars = [done, stopped].map((lines) => textProgressBar((line) => lines.push(line)));
    await sleep(550);
    for (const bar of bars) bar.update(at(250));
    bars[0].update(at(1000));
    for (const bar of bars) bar.close();
    assert.equal(done[0], '█████░░░░░░░░░░░░░░░ 25% · 250/1000 steps · 123 ns/day · 1 min 15 s left');
    assert.match(done.at(-1), /^█{20} 100% · 1000 steps · 123 ns\/day · took [\d.]+ s$/);
    assert.match(stopped.at(-1), /250\/1000 steps .* stopped after/);
  });

  it('never rounds to 60 s', () => {
    assert.deepEqual([0.26, 59.7, 7260, Number.NaN].map(formatDuration), ['0.3 s', '1 min 0 s', '2 h 1 min', '? s']);
  });

  it('draws on a terminal only, within its width', () => {
    const written = [];
    const line = `${'█'.repeat(20)} 100% · 1000 steps`;
    for (const terminal of [{}, { isTTY: true }, { isTTY: true, columns: 5 }]) {
      drawOnTerminal({ ...terminal, write: (text) => written.push(text) }, line, true);
    }
    assert.deepEqual(written, [`\x1b[K${line}\n`, '\x1b[K100%\n']);
  });
});
