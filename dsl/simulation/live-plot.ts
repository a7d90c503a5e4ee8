/** The live plot of a run in progress, on hosts that can update a display. */
import { currentHost, type LiveDisplay } from '../core/host.js';
import type { Figure } from '../display/plot/figure.js';

/** The shortest time between redraws, in ms. */
const MIN_INTERVAL_MS = 700;
/** The time between redraws is at least this many times the cost of one. */
const INTERVAL_PER_COST = 20;

export class LivePlot {
  private display?: LiveDisplay;
  private due = performance.now() + MIN_INTERVAL_MS;

  /** `draw` returns the plot of the samples so far, or undefined if there are too few. */
  constructor(private readonly draw: () => Figure | undefined) {}

  refresh(): void {
    const [host, began] = [currentHost(), performance.now()];
    const figure = host.live && began >= this.due && this.draw();
    if (!figure) return;
    this.display ??= host.live?.();
    this.display?.update(figure);
    this.due = performance.now() + Math.max(MIN_INTERVAL_MS, INTERVAL_PER_COST * (performance.now() - began));
  }

  /** Removes the live plot of a finished run, which the user plots as they wish. A run that stopped early keeps it. */
  close(finished: boolean): void {
    const figure = finished ? undefined : this.draw();
    if (figure && !this.display) currentHost().offer(figure);
    this.display?.update(figure);
  }
}
