import { currentHost, type ProgressBar } from '../core/host.js';
import { formatList } from '../core/messages.js';
import { progressOf } from '../core/progress.js';

/** Distinct warnings beyond this many are summarised in one line. */
const MAX_WARNINGS = 5;

/** Shows one progress bar for all members, and collects their warnings so that each distinct one is given once. */
export class BatchReporter {
  private readonly host = currentHost();
  private readonly bar: ProgressBar = this.host.progressBar();
  private readonly began = performance.now();
  private readonly steps = new Map<number, number>();
  private readonly messages = new Map<string, number[]>();
  private done = 0;

  constructor(
    /** The name of a member in messages. */
    private readonly nameOf: (member: number) => string,
    /** The steps of all the members together. */
    private readonly total = 0,
    /** Their mean time step, in fs. */
    private readonly timestep = 0,
  ) {}

  progress(member: number, steps: number): void {
    this.done += steps - (this.steps.get(member) ?? 0);
    this.steps.set(member, steps);
    if (this.total > 0) this.bar.update(progressOf(this.done, this.total, this.timestep, this.began));
  }

  /** Shows a text in place of the progress. */
  showStatus(text: string): void {
    this.bar.update(text);
  }

  warn(member: number, message: string): void {
    const members = this.messages.get(message) ?? [];
    this.messages.set(message, members);
    members.push(member);
  }

  warningsOf(member: number): string[] {
    return [...this.messages].flatMap(([message, members]) => (members.includes(member) ? message : []));
  }

  /** Closes the progress bar, and gives the collected warnings. */
  close(): void {
    this.bar.close();
    const entries = [...this.messages].map(([message, members]) => ({
      message,
      members: members.sort((a, b) => a - b),
    }));
    entries.sort((a, b) => a.members[0] - b.members[0]);
    for (const { message, members } of entries.slice(0, MAX_WARNINGS))
      this.host.warn(`In ${this.names(members)}: ${message}`);
    const others = new Set(entries.slice(MAX_WARNINGS).flatMap(({ members }) => members));
    if (others.size > 0) this.host.warn(`There were more warnings, in ${this.names([...others])}.`);
  }

  private names(members: readonly number[]): string {
    const names = members.slice(0, 3).map(this.nameOf);
    return formatList(members.length > 3 ? [...names, `${members.length - 3} more`] : names);
  }
}
