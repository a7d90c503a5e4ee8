import { setImmediate } from 'node:timers/promises';
import type { Observer } from '../../engine/analysis/observer.js';
import type { Backend, Snapshot } from '../../engine/core/backend.js';
import type { Plan, State } from '../../engine/core/plan.js';
import { withConstrainedVelocities } from '../../engine/integrators/velocities.js';
import { controlsFrom, type Schedules, turningPoints } from './schedules.js';

/** How long the back end may hold the thread, in ms, before interrupts and progress bars get their turn. */
const SLICE = 50;

/** Takes a back end through time, in short slices, and changes its controls wherever a ramp or plateau turns. */
export class Driver {
  step: number;
  private origin: number;
  private turns: number[];
  private stepsPerSlice = 1;
  private lastPause = 0;

  constructor(
    readonly backend: Backend,
    private readonly plan: Plan,
    private readonly observer: Observer,
    private current: Schedules,
    start: State,
  ) {
    this.step = start.step;
    this.origin = start.controls.origin;
    this.turns = turningPoints(current);
  }

  get steering(): Schedules {
    return this.current;
  }

  /** Advances to a step, or until `pause` returns false. It is called between slices, after the event loop's turn. */
  async advanceTo(goal: number, pause: () => boolean): Promise<boolean> {
    while (this.step < goal) {
      if (performance.now() - this.lastPause >= SLICE) {
        await setImmediate();
        this.lastPause = performance.now();
        if (!pause()) return false;
      }
      await this.turn();
      const stop = Math.min(goal, this.turns.find((turn) => turn > this.step) ?? goal);
      const steps = Math.min(stop - this.step, this.backend.pace?.() ?? this.stepsPerSlice);
      const began = performance.now();
      this.step += steps;
      await this.backend.advance(steps, this.step === stop);
      const affordable = Math.floor((steps * SLICE) / (performance.now() - began + 0.01));
      this.stepsPerSlice = Math.max(1, Math.min(affordable, 4 * this.stepsPerSlice));
    }
    return true;
  }

  /** Changes the controls, if a ramp or a plateau turns at this step. */
  async turn(): Promise<void> {
    if (this.step !== this.origin && this.turns.includes(this.step))
      await this.steer(this.current, await this.backend.snapshot());
  }

  /** Takes up a steering from this step on, perhaps at other positions. The energy that this takes counts as work. */
  async steer(steering: Schedules, before: Snapshot, moved: Partial<State> = {}): Promise<void> {
    const controls = controlsFrom(steering, this.step, this.plan.timestep);
    const state = withConstrainedVelocities(this.plan, { ...before.state, ...moved, controls });
    await this.backend.restore(state);
    const gain =
      this.observer.observe(await this.backend.snapshot()).conserved - this.observer.observe(before).conserved;
    await this.restore({ ...state, work: state.work + gain }, steering);
  }

  async restore(state: State, steering: Schedules = this.current): Promise<void> {
    this.step = state.step;
    this.origin = state.controls.origin;
    this.current = steering;
    this.turns = turningPoints(steering);
    await this.backend.restore(state);
  }
}
