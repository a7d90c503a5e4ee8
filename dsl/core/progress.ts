/** The progress bar as a line of text. */
import type { Terminal } from '../../engine/platform/interface.js';
import type { Progress, ProgressBar } from './host.js';

const BAR_WIDTH = 20;
/** A run shorter than this shows no bar. */
const QUIET_MS = 500;
const REDRAW_MS = 200;

export function formatDuration(seconds: number): string {
  if (!Number.isFinite(seconds)) return '? s';
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes} min ${whole % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function formatProgress({ step, steps, nsPerDay }: Progress, time: string): string {
  const fraction = steps > 0 ? Math.min(1, step / steps) : 1;
  const bar = '█'.repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
  const count = step < steps ? `${step}/${steps}` : steps;
  const speed = Number.isFinite(nsPerDay) ? Number(nsPerDay.toPrecision(3)) : '?';
  return `${bar} ${Math.floor(100 * fraction)}% · ${count} steps · ${speed} ns/day · ${time}`;
}

/** A progress bar that is one line of text, wherever `draw` puts it. Each line replaces the one before. */
export function textProgressBar(draw: (line: string, final: boolean) => void): ProgressBar {
  const start = performance.now();
  let nextDraw = start + QUIET_MS;
  let drawn = false;
  let latest: Progress | string;
  return {
    update(progress: Progress | string): void {
      latest = progress;
      if (performance.now() < nextDraw) return;
      nextDraw = performance.now() + REDRAW_MS;
      drawn = true;
      draw(
        typeof progress === 'string'
          ? progress
          : formatProgress(progress, `${formatDuration(progress.secondsLeft)} left`),
        false,
      );
    },
    close(): void {
      if (!drawn) return;
      const elapsed = formatDuration((performance.now() - start) / 1000);
      if (typeof latest === 'string') draw(`${latest} · took ${elapsed}`, true);
      else draw(formatProgress(latest, `${latest.step < latest.steps ? 'stopped after' : 'took'} ${elapsed}`), true);
    },
  };
}

/** Whether a line is one that a progress bar has drawn. */
export function isProgress(line: string): boolean {
  return /^[█░]{20} | · took [\d.]+ (s|min|h)/.test(line);
}

/** Draws over the terminal's current line. A pipe or a log file gets nothing. */
export function drawOnTerminal(terminal: Terminal, line: string, final: boolean): void {
  if (!terminal.isTTY) return;
  // A line that wrapped could not be drawn over, so a narrow terminal loses the bar and keeps the numbers.
  const room = (terminal.columns || 80) - 1;
  const text = line.length > room ? line.slice(BAR_WIDTH + 1, BAR_WIDTH + 1 + room) : line;
  terminal.write(`\x1b[K${text}${final ? '\n' : '\r'}`);
}

/** The progress of work that began at `performance.now()` = `began`. */
export function progressOf(step: number, steps: number, timestep: number, began: number): Progress {
  const perSecond = (1000 * step) / (performance.now() - began);
  return { step, steps, nsPerDay: perSecond * timestep * 86400e-6, secondsLeft: (steps - step) / perSecond };
}
