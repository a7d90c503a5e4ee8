import { writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { Interrupts } from '../runtime/interrupts.js';
import { describeError } from '../runtime/traceback.js';
import type { Publish } from './requests.js';
import type { FromMain, ToMain } from './server.js';
import { readConnectionFile } from './wire.js';

/** Serves Jupyter until it asks for a shutdown. Cells run here, on the main thread: Dawn works on no other. */
export async function startKernel(connectionFile: string): Promise<void> {
  const connection = readConnectionFile(connectionFile);
  const interrupts = new Interrupts();
  const { exit } = process;
  const workerData = { connection, flags: interrupts.flags };
  const server = new Worker(new URL('./server.js', import.meta.url), { workerData });
  const postToServer = (message: FromMain): void => server.postMessage(message);
  // The compiler warms up while the client connects.
  const ready = import('./requests.js').then(({ RequestHandler }) => new RequestHandler(interrupts));

  server.on('error', (error) => {
    writeSync(2, `The holonom kernel cannot serve the sockets in ${connectionFile}: ${error.message}\n`);
    exit(1);
  });
  server.on('message', async (message: ToMain) => {
    if (message.kind === 'interrupt') interrupts.poll();
    if (message.kind === 'exit') exit(0);
    if (message.kind !== 'request') return;
    const { header, content } = message;
    if (header.msg_type === 'execute_request') interrupts.reset();
    const publish: Publish = (type, content) => postToServer({ kind: 'publish', parent: header, type, content });
    try {
      postToServer({ kind: 'reply', content: await (await ready).answer(header.msg_type, content, publish) });
    } catch (error) {
      postToServer({ kind: 'reply', content: { status: 'error', ...describeError(error, () => undefined) } });
    }
  });
  await ready;
}
