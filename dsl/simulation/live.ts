/** The plot that grows while a run goes, where the host can show one. */
import { currentHost, type LiveDisplay } from '../core/host.js';
import type { Figure } from '../display/plot/figure.js';

/** In ms. It waits longer where drawing would take over a twentieth of the time. */
const PAUSE = 700;
const PAUSE_PER_COST = 20;

export class LivePlot {
  private display?: LiveDisplay;
  private due = performance.now() + PAUSE;

  /** `draw` gives the plot of the samples so far, if there are enough. */
  constructor(private readonly draw: () => Figure | undefined) {}

  refresh(): void {
    const [host, began] = [currentHost(), performance.now()];
    const figure = host.live && began >= this.due && this.draw();
    if (!figure) return;
    this.display ??= host.live?.();
    this.display?.update(figure);
    this.due = performance.now() + Math.max(PAUSE, PAUSE_PER_COST * (performance.now() - began));
  }

  /** A run that has finished is plotted as its cell asks. One that stopped early leaves its plot behind. */
  close(finished: boolean): void {
    const figure = finished ? undefined : this.draw();
    if (figure && !this.display) currentHost().offer(figure);
    this.display?.update(figure);
  }
}
