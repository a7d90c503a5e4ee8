import type { Observer } from '../../engine/analysis/observer.js';
import type { Backend, Snapshot } from '../../engine/core/backend.js';
import type { Plan, State } from '../../engine/core/plan.js';
import { withConstrainedVelocities } from '../../engine/integrators/velocities.js';
import { platform } from '../../engine/platform/index.js';
import { breakpointsOf, controlsFrom, type Schedules } from './schedules.js';

/**
 * The length of a time slice, in ms: how long the back end may block the thread before interrupts and progress bars are
 * served.
 */
const SLICE_MS = 50;

/** Advances a back end in short time slices, and updates its controls at each breakpoint of the schedules. */
export class Driver {
  step: number;
  /** The step from which the present controls count. */
  private origin: number;
  private breakpoints: number[];
  private stepsPerSlice = 1;
  private lastYield = 0;

  constructor(
    readonly backend: Backend,
    private readonly plan: Plan,
    private readonly observer: Observer,
    private activeSchedules: Schedules,
    start: State,
  ) {
    this.step = start.step;
    this.origin = start.controls.origin;
    this.breakpoints = breakpointsOf(activeSchedules);
  }

  get schedules(): Schedules {
    return this.activeSchedules;
  }

  /**
   * Advances to step `goal`. Between slices it yields to the event loop and calls `keepGoing`; if that returns false,
   * it stops there and returns false.
   */
  async advanceTo(goal: number, keepGoing: () => boolean): Promise<boolean> {
    while (this.step < goal) {
      if (performance.now() - this.lastYield >= SLICE_MS) {
        await platform.tasks.yieldToEventLoop();
        this.lastYield = performance.now();
        if (!keepGoing()) return false;
      }
      await this.updateControls();
      const stop = Math.min(goal, this.breakpoints.find((breakpoint) => breakpoint > this.step) ?? goal);
      const steps = Math.min(stop - this.step, this.backend.maxStepsPerAdvance?.() ?? this.stepsPerSlice);
      const began = performance.now();
      this.step += steps;
      await this.backend.advance(steps, this.step === stop);
      const affordable = Math.floor((steps * SLICE_MS) / (performance.now() - began + 0.01));
      this.stepsPerSlice = Math.max(1, Math.min(affordable, 4 * this.stepsPerSlice));
    }
    return true;
  }

  /** Loads the controls of the next piece of the schedules, if this step is a breakpoint. */
  async updateControls(): Promise<void> {
    if (this.step !== this.origin && this.breakpoints.includes(this.step))
      await this.applySchedules(this.activeSchedules, await this.backend.snapshot());
  }

  /**
   * Follows `schedules` from this step on. `moved` has the positions and cell if new targets made them jump. The
   * resulting change of energy is booked as work, so that the conserved energy stays continuous.
   */
  async applySchedules(schedules: Schedules, before: Snapshot, moved: Partial<State> = {}): Promise<void> {
    const controls = controlsFrom(schedules, this.step, this.plan.timestep);
    const state = withConstrainedVelocities(this.plan, { ...before.state, ...moved, controls });
    await this.backend.restore(state);
    const gain =
      this.observer.observe(await this.backend.snapshot()).conserved - this.observer.observe(before).conserved;
    await this.restore({ ...state, work: state.work + gain }, schedules);
  }

  async restore(state: State, schedules: Schedules = this.activeSchedules): Promise<void> {
    this.step = state.step;
    this.origin = state.controls.origin;
    this.activeSchedules = schedules;
    this.breakpoints = breakpointsOf(schedules);
    await this.backend.restore(state);
  }
}
