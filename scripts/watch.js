// Runs the tests, and again whenever a source or a test changes. The arguments are mocha's.
//
// Usage: npm run test:watch -- [FILE …] [--grep PATTERN]
//
// Each run is a new process. Mocha's own --watch neither rebuilds nor, with one job, reloads ES modules.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { join } from 'node:path';
import { watch } from 'chokidar';
import { ROOT, SOURCE_FOLDERS } from './sources.js';

const MOCHA = join(ROOT, 'node_modules/mocha/bin/mocha.js');
/** Saving several files, or switching branches, is a burst of changes. A run starts this long after the last. */
const DEBOUNCE_MS = 150;
/** A run gets a process group of its own where there are any, so that its workers and their children stop with it. */
const detached = process.platform !== 'win32';

let mocha;
let timer;

function stop() {
  const running = mocha;
  mocha = undefined;
  if (running) process.kill(detached ? -running.pid : running.pid);
}

async function restart() {
  stop();
  const run = spawn(process.execPath, [MOCHA, ...process.argv.slice(2)], { detached, stdio: ['ignore', 1, 2] });
  mocha = run;
  await once(run, 'exit');
  if (mocha !== run) return;
  mocha = undefined;
  console.error('Waiting for changes. Ctrl-C stops.');
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => {
    stop();
    process.exit(128 + constants.signals[signal]);
  });
}

watch([...SOURCE_FOLDERS, 'test'], { cwd: ROOT, ignoreInitial: true })
  .on('ready', restart)
  .on('all', (_, file) => {
    if (!/\.(ts|js|py|txt)$/.test(file)) return;
    clearTimeout(timer);
    timer = setTimeout(restart, DEBOUNCE_MS);
  });
