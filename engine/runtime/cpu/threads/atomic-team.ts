import { availableParallelism } from 'node:os';
import type { Team } from '../team.js';

/** The words of a team's control block, a cache line apart. */
const [ARRIVED, ROUND, SLEEPERS, ABORTED, BUSY, DONE] = [0, 16, 32, 48, 64, 80];
/** Then for each member, how many of its parts have been taken. */
const TAKEN = 96;
const controlBytes = (size: number): number => 4 * (TAKEN + 16 * size);
const PARTS_EACH = 2;
const SUM_WIDTH = 64;

/** A wait spins for a few ns a turn before it sleeps. Waking costs far more than a usual wait. */
const [FEWEST_SPINS, MOST_SPINS] = [200, 150_000];
/** A member that has given up spinning tries it again after this many waits. */
const RETRY_AFTER = 256;
const NAP_MILLISECONDS = 100;

/** Thrown in the members that were waiting when another one failed. */
export class Aborted extends Error {}

export function teamMemory(size: number): SharedArrayBuffer {
  return new SharedArrayBuffer(controlBytes(size) + 2 * 8 * SUM_WIDTH * size);
}

export class AtomicTeam implements Team {
  readonly parts: number;
  private readonly control: Int32Array;
  /** Two sets, used in turn, so that a quick member cannot overwrite what a slow one is still adding. */
  private readonly addends: Float64Array;
  private readonly mostSpins: number;
  private spins: number;
  private waits = 0;
  /** How many deals there have been since the last barrier. */
  private deals = 0;

  /** While a member sleeps, it asks `othersLive` now and then. */
  constructor(
    memory: SharedArrayBuffer,
    readonly rank: number,
    readonly size: number,
    private readonly othersLive: () => boolean = () => true,
  ) {
    this.parts = PARTS_EACH * size;
    this.control = new Int32Array(memory, 0, controlBytes(size) / 4);
    this.addends = new Float64Array(memory, controlBytes(size));
    this.mostSpins = size <= availableParallelism() ? MOST_SPINS : FEWEST_SPINS;
    this.spins = this.mostSpins;
  }

  barrier(): void {
    const { control } = this;
    const round = Atomics.load(control, ROUND);
    if (Atomics.add(control, ARRIVED, 1) < this.size - 1) {
      this.waitWhile(ROUND, round);
    } else {
      Atomics.store(control, ARRIVED, 0);
      for (let word = DONE; this.deals > 0 && word < control.length; word += 16) control[word] = 0;
      this.raise(ROUND);
    }
    this.deals = 0;
    if (Atomics.load(control, ABORTED)) throw new Aborted();
  }

  /** A member does its own parts first, since their data are in its cache, and then helps the next member. */
  distribute(work: (part: number) => void): void {
    const { control, rank, size } = this;
    const before = PARTS_EACH * this.deals++;
    for (let turn = 0; turn < size; turn++) {
      const owner = (rank + turn) % size;
      const word = TAKEN + 16 * owner;
      for (let taken = Atomics.load(control, word); taken < before + PARTS_EACH; taken = Atomics.load(control, word)) {
        if (Atomics.compareExchange(control, word, taken, taken + 1) !== taken) continue;
        work(PARTS_EACH * owner + taken - before);
        this.raise(DONE);
      }
    }
    for (let seen = Atomics.load(control, DONE); seen < this.deals * this.parts; seen = Atomics.load(control, DONE)) {
      this.waitWhile(DONE, seen);
      if (Atomics.load(control, ABORTED)) throw new Aborted();
    }
  }

  private raise(word: number): void {
    Atomics.add(this.control, word, 1);
    if (Atomics.load(this.control, SLEEPERS) > 0) Atomics.notify(this.control, word);
  }

  /** Spinning in vain suggests that the others lack a core, so the next wait gives this one up sooner. */
  private waitWhile(word: number, value: number): void {
    const { control } = this;
    if (Atomics.load(control, ABORTED)) return;
    this.waits = (this.waits + 1) % RETRY_AFTER;
    for (let left = this.waits ? this.spins : this.mostSpins; left > 0; left--) {
      if (Atomics.load(control, word) === value) continue;
      this.spins = this.mostSpins;
      return;
    }
    this.spins = Math.max(this.spins >> 2, FEWEST_SPINS);
    Atomics.add(control, SLEEPERS, 1);
    while (Atomics.load(control, word) === value && !Atomics.load(control, ABORTED)) {
      if (Atomics.wait(control, word, value, NAP_MILLISECONDS) === 'timed-out' && !this.othersLive()) this.abort();
    }
    Atomics.sub(control, SLEEPERS, 1);
  }

  sum(values: Float64Array): void {
    const { addends, rank, size } = this;
    for (let start = 0; start === 0 || start < values.length; start += SUM_WIDTH) {
      const count = Math.min(SUM_WIDTH, values.length - start);
      const set = (Atomics.load(this.control, ROUND) & 1) * SUM_WIDTH * size;
      for (let k = 0; k < count; k++) addends[set + SUM_WIDTH * rank + k] = values[start + k];
      this.barrier();
      for (let k = 0; k < count; k++) {
        let sum = addends[set + k];
        for (let member = 1; member < size; member++) sum += addends[set + SUM_WIDTH * member + k];
        values[start + k] = sum;
      }
    }
  }

  /** Makes every member's present or next barrier throw. */
  abort(): void {
    Atomics.store(this.control, ABORTED, 1);
    Atomics.add(this.control, ROUND, 1);
    Atomics.notify(this.control, ROUND);
  }

  /** The first member calls this before it sets the others to work. */
  begin(): void {
    this.control.fill(0);
    this.deals = 0;
    Atomics.store(this.control, BUSY, this.size - 1);
  }

  /** Each of the others calls this when its work is over, well or badly. */
  leave(): void {
    this.deals = 0;
    Atomics.sub(this.control, BUSY, 1);
    Atomics.notify(this.control, BUSY);
  }

  /** The first member waits until the others have left. Returns false if one of them has died. */
  join(): boolean {
    const { control } = this;
    for (let left = this.spins; ; left--) {
      const busy = Atomics.load(control, BUSY);
      if (busy === 0) return true;
      if (left <= 0 && Atomics.wait(control, BUSY, busy, NAP_MILLISECONDS) === 'timed-out' && !this.othersLive()) {
        this.abort();
        return false;
      }
    }
  }
}
