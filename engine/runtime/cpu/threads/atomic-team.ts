/** A team of threads that synchronise through atomic operations on shared memory: barriers, sums and work stealing. */
import { platform } from '../../../platform/index.js';
import type { Team } from '../team.js';

// The words of a team's control block. They are a cache line apart, to avoid false sharing.
/** The threads that have reached the present barrier. */
const ARRIVED = 0;
/** The barriers that have been passed. */
const GENERATION = 16;
/** The threads that are asleep, and so need a notification. */
const SLEEPERS = 32;
const ABORTED = 48;
/** The workers that have yet to finish the present call. */
const BUSY = 64;
/** The parts of distributed loops that have been finished since the last barrier. */
const DONE = 80;
/** From here on, for each thread, how many of its parts have been taken since the last barrier. */
const TAKEN = 96;
const controlBytes = (size: number): number => 4 * (TAKEN + 16 * size);
const PARTS_PER_THREAD = 2;
/** The values that one barrier sums. */
const SUM_WIDTH = 64;

/** A wait spins, at a few ns an iteration, before it sleeps. Waking a thread costs far more than a usual wait. */
const [MIN_SPINS, MAX_SPINS] = [200, 150_000];
/** A thread that has given up spinning tries it again after this many waits. */
const RETRY_AFTER = 256;
const SLEEP_MS = 100;

/** Thrown in the threads that were waiting when another one failed. */
export class TeamAborted extends Error {}

export function teamMemory(size: number): SharedArrayBuffer {
  return new SharedArrayBuffer(controlBytes(size) + 2 * 8 * SUM_WIDTH * size);
}

export class AtomicTeam implements Team {
  readonly parts: number;
  private readonly control: Int32Array;
  /** Each thread's terms of a sum, double-buffered so that a quick thread cannot overwrite what a slow one is still adding. */
  private readonly addends: Float64Array;
  private readonly maxSpins: number;
  private spins: number;
  private waits = 0;
  /** The calls of `distribute` since the last barrier. */
  private loops = 0;

  /** While a thread sleeps, it calls `othersAlive` now and then. */
  constructor(
    memory: SharedArrayBuffer,
    readonly rank: number,
    readonly size: number,
    private readonly othersAlive: () => boolean = () => true,
  ) {
    this.parts = PARTS_PER_THREAD * size;
    this.control = new Int32Array(memory, 0, controlBytes(size) / 4);
    this.addends = new Float64Array(memory, controlBytes(size));
    this.maxSpins = size <= platform.runtime.cores() ? MAX_SPINS : MIN_SPINS;
    this.spins = this.maxSpins;
  }

  barrier(): void {
    const { control } = this;
    const generation = Atomics.load(control, GENERATION);
    if (Atomics.add(control, ARRIVED, 1) < this.size - 1) {
      this.waitWhile(GENERATION, generation);
    } else {
      Atomics.store(control, ARRIVED, 0);
      for (let word = DONE; this.loops > 0 && word < control.length; word += 16) control[word] = 0;
      this.increment(GENERATION);
    }
    this.loops = 0;
    if (Atomics.load(control, ABORTED)) throw new TeamAborted();
  }

  /** Work stealing: a thread does its own parts first, since their data are in its cache, and then the next rank's. */
  distribute(work: (part: number) => void): void {
    const { control, rank, size } = this;
    const before = PARTS_PER_THREAD * this.loops++;
    for (let offset = 0; offset < size; offset++) {
      const owner = (rank + offset) % size;
      const word = TAKEN + 16 * owner;
      for (
        let taken = Atomics.load(control, word);
        taken < before + PARTS_PER_THREAD;
        taken = Atomics.load(control, word)
      ) {
        if (Atomics.compareExchange(control, word, taken, taken + 1) !== taken) continue;
        work(PARTS_PER_THREAD * owner + taken - before);
        this.increment(DONE);
      }
    }
    for (let seen = Atomics.load(control, DONE); seen < this.loops * this.parts; seen = Atomics.load(control, DONE)) {
      this.waitWhile(DONE, seen);
      if (Atomics.load(control, ABORTED)) throw new TeamAborted();
    }
  }

  private increment(word: number): void {
    Atomics.add(this.control, word, 1);
    if (Atomics.load(this.control, SLEEPERS) > 0) Atomics.notify(this.control, word);
  }

  /** Spins, and then sleeps. Spinning in vain suggests that the others lack a core, so the next wait sleeps sooner. */
  private waitWhile(word: number, value: number): void {
    const { control } = this;
    if (Atomics.load(control, ABORTED)) return;
    this.waits = (this.waits + 1) % RETRY_AFTER;
    for (let left = this.waits ? this.spins : this.maxSpins; left > 0; left--) {
      if (Atomics.load(control, word) === value) continue;
      this.spins = this.maxSpins;
      return;
    }
    this.spins = Math.max(this.spins >> 2, MIN_SPINS);
    Atomics.add(control, SLEEPERS, 1);
    while (Atomics.load(control, word) === value && !Atomics.load(control, ABORTED)) {
      if (Atomics.wait(control, word, value, SLEEP_MS) === 'timed-out' && !this.othersAlive()) this.abort();
    }
    Atomics.sub(control, SLEEPERS, 1);
  }

  sum(values: Float64Array): void {
    const { addends, rank, size } = this;
    for (let start = 0; start === 0 || start < values.length; start += SUM_WIDTH) {
      const count = Math.min(SUM_WIDTH, values.length - start);
      const set = (Atomics.load(this.control, GENERATION) & 1) * SUM_WIDTH * size;
      for (let k = 0; k < count; k++) addends[set + SUM_WIDTH * rank + k] = values[start + k];
      this.barrier();
      for (let k = 0; k < count; k++) {
        let sum = addends[set + k];
        for (let other = 1; other < size; other++) sum += addends[set + SUM_WIDTH * other + k];
        values[start + k] = sum;
      }
    }
  }

  /** Makes every thread's present or next barrier throw. */
  abort(): void {
    Atomics.store(this.control, ABORTED, 1);
    Atomics.add(this.control, GENERATION, 1);
    Atomics.notify(this.control, GENERATION);
  }

  /** The main thread calls this before it sets the workers to work. */
  fork(): void {
    this.control.fill(0);
    this.loops = 0;
    Atomics.store(this.control, BUSY, this.size - 1);
  }

  /** Each worker calls this when its call has ended, even with an error. */
  leave(): void {
    this.loops = 0;
    Atomics.sub(this.control, BUSY, 1);
    Atomics.notify(this.control, BUSY);
  }

  /** The main thread waits until the workers have left. Returns false if one of them has died. */
  join(): boolean {
    const { control } = this;
    for (let left = this.spins; ; left--) {
      const busy = Atomics.load(control, BUSY);
      if (busy === 0) return true;
      if (left <= 0 && Atomics.wait(control, BUSY, busy, SLEEP_MS) === 'timed-out' && !this.othersAlive()) {
        this.abort();
        return false;
      }
    }
  }
}
