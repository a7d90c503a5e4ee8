/**
 * What a sweep's folder knows of a job array. Its record is written before `sbatch` runs, and the job has the record's
 * random name. So Slurm can be asked for it by name, whenever the submitter died.
 */
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Task } from '../../batch/replica-host.js';
import { replaceFile } from '../../core/files.js';
import { retrieve, store } from '../../core/storage/store.js';
import { makeFolder } from '../execution/folder.js';

export interface Member {
  readonly key: string;
  /** What messages call the point. */
  readonly name: string;
  /** From 1. */
  readonly attempt: number;
}

/** What a task leaves besides its finished points. */
export interface Notes {
  readonly warnings: string[];
  /** One that is `final` would only happen again. */
  readonly failures: { readonly key: string; readonly what: string; readonly final: boolean }[];
}

const RECORD = 'array.holonom';
/** The program and its arguments are the script's own, so no path is ever read as shell. */
const SCRIPT = '#!/bin/sh\nexec "$@"\n';
const LOG_END = { bytes: 4096, lines: 12 };

/** The descriptions of the points that are still to be computed. */
export class Inbox {
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, 'slurm', 'tasks');
  }

  async put(key: string, task: Task): Promise<void> {
    await makeFolder(this.path);
    await store(join(this.path, `${key}.holonom`), 'sweep task', task);
  }

  get(key: string): Promise<Task> {
    return retrieve(join(this.path, `${key}.holonom`), 'sweep task');
  }

  remove(key: string): Promise<void> {
    return rm(join(this.path, `${key}.holonom`), { force: true });
  }
}

export class JobArray {
  private constructor(
    readonly path: string,
    readonly name: string,
    /** The points of each task. */
    readonly tasks: readonly (readonly Member[])[],
  ) {}

  static async create(folder: string, tasks: readonly (readonly Member[])[]): Promise<JobArray> {
    // Names sort by age.
    const name = `holonom-${Date.now().toString(36)}-${randomBytes(4).toString('hex')}`;
    const array = new JobArray(join(folder, 'slurm', name), name, tasks);
    await makeFolder(array.path);
    await replaceFile(array.script, SCRIPT);
    await store(join(array.path, RECORD), 'sweep job array', tasks);
    return array;
  }

  static async open(folder: string, name: string): Promise<JobArray> {
    const path = join(folder, 'slurm', name);
    return new JobArray(path, name, await retrieve(join(path, RECORD), 'sweep job array'));
  }

  /** Those not yet closed, oldest first. */
  static async allIn(folder: string): Promise<JobArray[]> {
    const path = join(folder, 'slurm');
    const names = existsSync(path) ? (await readdir(path)).sort() : [];
    const arrays: JobArray[] = [];
    for (const name of names) if (existsSync(join(path, name, RECORD))) arrays.push(await JobArray.open(folder, name));
    return arrays;
  }

  get script(): string {
    return join(this.path, 'job.sh');
  }

  get cancelled(): boolean {
    return existsSync(join(this.path, 'cancelled'));
  }

  /** Tells a sweep that is still watching not to submit it again. */
  markCancelled(): Promise<void> {
    return replaceFile(join(this.path, 'cancelled'), '');
  }

  logOf(index: number): string {
    return join(this.path, `${index}.log`);
  }

  async endOfLog(index: number): Promise<string | undefined> {
    const file = await open(this.logOf(index)).catch(() => undefined);
    if (!file) return undefined;
    try {
      const position = Math.max(0, (await file.stat()).size - LOG_END.bytes);
      const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(LOG_END.bytes), position });
      return buffer.toString('utf8', 0, bytesRead).trim().split('\n').slice(-LOG_END.lines).join('\n');
    } finally {
      await file.close();
    }
  }

  leaveNotes(index: number, notes: Notes): Promise<void> {
    return store(join(this.path, `${index}.holonom`), 'sweep task notes', notes);
  }

  async notesOf(index: number): Promise<Notes> {
    const path = join(this.path, `${index}.holonom`);
    return existsSync(path) ? retrieve(path, 'sweep task notes') : { warnings: [], failures: [] };
  }

  /** Forgets the array. Its logs stay. */
  close(): Promise<void> {
    return rm(join(this.path, RECORD), { force: true });
  }
}
