import { HolonomError } from '../../../engine/errors.js';
import { platform } from '../../../engine/platform/index.js';
import { JobArray } from './array.js';
import { cancel, queued } from './commands.js';

/** `slurm.cancel`: cancels the job arrays of a sweep's folder, and returns the number of their tasks in the queue. */
export async function cancelSweeps(folder: string): Promise<number> {
  const path = platform.paths.resolve(folder);
  if (!platform.files.exists(platform.paths.join(path, 'points')))
    throw new HolonomError(`${path} is not the folder of a sweep. Give slurm.cancel the one that sweep had.`);
  const arrays = await JobArray.allIn(path);
  const tasks = (await queued(arrays.map(({ name }) => name))).filter(({ ended }) => !ended);
  for (const array of arrays) {
    await array.markCancelled();
    if (tasks.some(({ name }) => name === array.name)) await cancel(array.name);
  }
  return tasks.length;
}
