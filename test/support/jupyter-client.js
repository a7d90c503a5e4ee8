// A small Jupyter client. It shares no code with the kernel, and checks the signature of all that it receives.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHmac, randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Dealer, Request, Subscriber } from 'zeromq';
import { CLI, folderWith } from './command.js';
import { freePorts } from './ports.js';

const CHANNELS = ['shell', 'control', 'iopub', 'stdin', 'hb'];

const sign = (key, parts) => createHmac('sha256', key).update(parts.join('')).digest('hex');

/** Starts a kernel in a new folder that holds `files`. */
export async function startKernel(files) {
  const folder = folderWith(files);
  const ports = (await freePorts(CHANNELS.length)).map((port, i) => [`${CHANNELS[i]}_port`, port]);
  const connection = { transport: 'tcp', ip: '127.0.0.1', key: randomUUID(), ...Object.fromEntries(ports) };
  writeFileSync(join(folder, 'connection.json'), JSON.stringify(connection));
  const child = spawn(process.execPath, [CLI, 'kernel', 'connection.json'], { cwd: folder, stdio: 'ignore' });
  const exited = once(child, 'exit');
  const options = { linger: 0, reconnectInterval: 10 };
  const sockets = {
    shell: new Dealer(options),
    control: new Dealer(options),
    iopub: new Subscriber(options),
    hb: new Request(options),
  };
  sockets.iopub.subscribe();
  for (const [name, socket] of Object.entries(sockets)) socket.connect(`tcp://127.0.0.1:${connection[`${name}_port`]}`);

  const received = [];
  const events = new EventEmitter().setMaxListeners(0);
  for (const channel of ['shell', 'control', 'iopub']) {
    (async () => {
      for await (const frames of sockets[channel]) {
        const texts = frames.map(String);
        const [signature, ...parts] = texts.slice(texts.indexOf('<IDS|MSG>') + 1);
        assert.equal(signature, sign(connection.key, parts));
        const [header, parent, , content] = parts.map((part) => JSON.parse(part));
        received.push({ channel, type: header.msg_type, parent: parent.msg_id, content });
        events.emit('message');
      }
    })();
  }

  const client = {
    folder,
    child,
    exited,
    sockets,
    about: (id) => received.filter(({ parent }) => parent === id),
    /** The first message about request `id` that passes the test. */
    async until(id, test) {
      while (!client.about(id).some(test)) await once(events, 'message');
      return client.about(id).find(test);
    },
    async send(type, content, { channel = 'shell', key = connection.key } = {}) {
      const id = randomUUID();
      const header = { msg_id: id, msg_type: type, session: 'test', username: 'test', version: '5.3' };
      const parts = [header, {}, {}, content].map((part) => JSON.stringify(part));
      client.lastFrames = ['<IDS|MSG>', sign(key, parts), ...parts];
      await sockets[channel].send(client.lastFrames);
      return id;
    },
    /** The reply to a request, the `types` of all that it published, and the outputs among those. */
    async finished(id) {
      const { content: reply } = await client.until(id, ({ channel }) => channel !== 'iopub');
      await client.until(id, ({ content }) => content.execution_state === 'idle');
      const published = client.about(id).filter(({ channel }) => channel === 'iopub');
      const of = (wanted) => published.filter(({ type }) => type === wanted).map(({ content }) => content);
      const stream = (wanted) =>
        of('stream')
          .flatMap(({ name, text }) => (name === wanted ? text : []))
          .join('');
      return {
        reply,
        of,
        types: published.map(({ type, content }) => content.execution_state ?? type),
        result: of('execute_result')[0]?.data['text/plain'],
        traceback: reply.traceback?.join('\n'),
        stdout: stream('stdout'),
        stderr: stream('stderr'),
      };
    },
    request: async (...args) => client.finished(await client.send(...args)),
    execute: (code, options) => client.request('execute_request', { code, ...options }),
    /** The text of a cell's result. The cell must succeed. */
    async value(code) {
      const { reply, result, traceback } = await client.execute(code);
      assert.equal(reply.status, 'ok', traceback);
      return result;
    },
    async close() {
      for (const socket of Object.values(sockets)) socket.close();
      child.kill('SIGKILL');
      await exited;
    },
  };
  // A subscriber misses what is published before it has joined.
  while (!received.some(({ channel }) => channel === 'iopub')) {
    assert.equal(child.exitCode, null, 'the kernel has died');
    await client.send('kernel_info_request', {});
    await sleep(50);
  }
  return client;
}
