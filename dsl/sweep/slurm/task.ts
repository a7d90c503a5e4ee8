/** The program that each task of a job array runs, as `node task.js FOLDER ARRAY`. */
import { hostname } from 'node:os';
import { currentHost, withHost } from '../../core/host.js';
import { LocalExecutor, type Order } from '../execution/executor.js';
import { Folder } from '../execution/folder.js';
import { Inbox, JobArray, type Notes } from './array.js';

const [path, arrayName] = process.argv.slice(2);
const index = Number(process.env.SLURM_ARRAY_TASK_ID);
const [folder, inbox, executor] = [new Folder(path), new Inbox(path), new LocalExecutor()];
const array = await JobArray.open(path, arrayName);
const notes: Notes = { warnings: [], failures: [] };

function warn(message: string): void {
  console.log(`Warning: ${message}`);
  notes.warnings.push(message);
}

console.log(`Task ${index} of job ${process.env.SLURM_ARRAY_JOB_ID} on ${hostname()}, as process ${process.pid}.`);
await withHost({ ...currentHost(), warn }, async () => {
  for (const { key, name } of array.tasks[index]) {
    if (await folder.find(key)) continue;
    const settle: Order['settle'] = async (outcome) => {
      if ('failure' in outcome) {
        // A run that blew up would do so again, with the same seed.
        notes.failures.push({ key, what: outcome.failure.what, final: outcome.failure.run !== undefined });
        return console.log(`${name} failed: ${outcome.failure.what}`);
      }
      await folder.save(key, outcome);
      await inbox.remove(key);
      console.log(`${name} is done.`);
    };
    await executor.add(await inbox.get(key), { key, name, settle });
  }
  await executor.finish();
});
if (notes.warnings.length + notes.failures.length > 0) await array.leaveNotes(index, notes);
if (notes.failures.length > 0) process.exitCode = 1;
