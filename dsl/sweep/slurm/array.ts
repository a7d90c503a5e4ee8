/**
 * The files that a sweep's folder has for Slurm: pending tasks, and a record of each job array. The record is written
 * before `sbatch` runs, and the job takes the record's random name, so Slurm can be asked for the job by name whenever
 * the submitting process died.
 */
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { open, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Task } from '../../batch/replica-host.js';
import { replaceFile } from '../../core/files.js';
import { retrieve, store } from '../../core/storage/store.js';
import { makeFolder } from '../execution/folder.js';

/** A point of the sweep in a job array. The array's record stores these keys. */
export interface ArrayPoint {
  readonly key: string;
  /** The name of the point in messages. */
  readonly name: string;
  /** Which attempt this is, counting from 1. */
  readonly attempt: number;
}

/** What a Slurm task reports besides its finished points. These keys are stored. */
export interface TaskReport {
  readonly warnings: string[];
  /** A failure that is `final` is deterministic, and is not retried. */
  readonly failures: { readonly key: string; readonly what: string; readonly final: boolean }[];
}

const RECORD = 'array.holonom';
/**
 * The batch script. It takes the program and its arguments as its own arguments, so no path is ever parsed by a shell.
 */
const SCRIPT = '#!/bin/sh\nexec "$@"\n';
const LOG_TAIL = { bytes: 4096, lines: 12 };

/** The tasks of the points that are still to be computed, each in a file that is named by its fingerprint. */
export class PendingTaskStore {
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
    readonly tasks: readonly (readonly ArrayPoint[])[],
  ) {}

  static async create(folder: string, tasks: readonly (readonly ArrayPoint[])[]): Promise<JobArray> {
    // The names sort by age.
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

  /** The arrays in a folder that have not been closed, oldest first. */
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

  /** Tells a sweep that is still watching the array not to resubmit it. */
  markCancelled(): Promise<void> {
    return replaceFile(join(this.path, 'cancelled'), '');
  }

  logOf(index: number): string {
    return join(this.path, `${index}.log`);
  }

  async logTail(index: number): Promise<string | undefined> {
    const file = await open(this.logOf(index)).catch(() => undefined);
    if (!file) return undefined;
    try {
      const position = Math.max(0, (await file.stat()).size - LOG_TAIL.bytes);
      const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(LOG_TAIL.bytes), position });
      return buffer.toString('utf8', 0, bytesRead).trim().split('\n').slice(-LOG_TAIL.lines).join('\n');
    } finally {
      await file.close();
    }
  }

  writeReport(index: number, taskReport: TaskReport): Promise<void> {
    return store(join(this.path, `${index}.holonom`), 'sweep task notes', taskReport);
  }

  async readReport(index: number): Promise<TaskReport> {
    const path = join(this.path, `${index}.holonom`);
    return existsSync(path) ? retrieve(path, 'sweep task notes') : { warnings: [], failures: [] };
  }

  /** Removes the array's record. Its logs stay. */
  close(): Promise<void> {
    return rm(join(this.path, RECORD), { force: true });
  }
}
