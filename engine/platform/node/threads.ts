/** Workers through `node:worker_threads`. Each connection is a `MessageChannel` of its own. */
import { MessageChannel, type MessagePort, parentPort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import type { Port, Threads, WorkerConnection, WorkerThread } from '../interface.js';

class NodeWorker<Sent, Received> implements WorkerThread<Sent, Received> {
  readonly started: Promise<void>;
  error?: unknown;
  private readonly worker: Worker;
  private exited = false;

  constructor(module: URL) {
    // The parent's flags, such as --input-type or -e, may make no sense for a file.
    const { NODE_OPTIONS: _, ...env } = process.env;
    this.worker = new Worker(module, { execArgv: [], env });
    this.worker.on('error', (error) => {
      this.error = error;
    });
    this.worker.on('exit', () => {
      this.exited = true;
    });
    this.started = new Promise((resolve) => this.worker.once('online', resolve).once('exit', () => resolve()));
    this.worker.unref();
  }

  /** Node reports a negative idle time for a thread that has stopped, provided that it was once asked while it ran. */
  get alive(): boolean {
    return !this.exited && this.worker.performance.eventLoopUtilization().idle >= 0;
  }

  post(message: Sent): void {
    this.worker.postMessage(message);
  }

  onMessage(listener: (message: Received) => void): void {
    // Adding a listener makes the worker keep the process alive again.
    this.worker.on('message', listener).unref();
  }

  onExit(listener: (error?: unknown) => void): void {
    this.worker.on('exit', () => listener(this.error));
  }

  connect(greeting: unknown): WorkerConnection<Sent, Received> {
    const { port1: own, port2: port } = new MessageChannel();
    this.worker.postMessage({ greeting, port }, [port]);
    return {
      post: (message) => own.postMessage(message),
      // The listeners keep the process alive until the worker answers. A worker that dies closes its port.
      receive: () =>
        new Promise<Received | undefined>((resolve) => {
          own.once('message', resolve).once('close', () => resolve(undefined));
        }).finally(() => own.removeAllListeners('close').unref()),
      poll: () => receiveMessageOnPort(own)?.message,
      close: () => own.close(),
    };
  }

  terminate(): void {
    this.worker.terminate();
  }
}

function portOf<Sent, Received>(port: MessagePort): Port<Sent, Received> {
  return { post: (message) => port.postMessage(message), onMessage: (listener) => port.on('message', listener) };
}

export const threads: Threads = {
  startWorker: (module) => new NodeWorker(module),
  parent: () => portOf(parentPort as MessagePort),
  onConnect(listener) {
    parentPort?.on('message', ({ greeting, port }) => listener(greeting, portOf(port)));
  },
};
