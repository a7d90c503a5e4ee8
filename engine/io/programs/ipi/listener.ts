import { once } from 'node:events';
import { lstat, rm } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { HolonomError } from '../../../errors.js';
import { formatAddress, type SocketAddress } from '../../common/socket-address.js';
import { IpiClient } from './client.js';

/** Whether a socket's file was left behind by a server that is gone. */
async function isStale(path: string): Promise<boolean> {
  if (!(await lstat(path)).isSocket())
    throw new HolonomError(`Cannot listen on ${path}, which exists and is not a socket. Choose another name.`);
  const probe = connect(path);
  const refused = await once(probe, 'connect').then(
    () => false,
    (error) => error.code === 'ECONNREFUSED',
  );
  probe.destroy();
  return refused;
}

/** Accepts clients at one address, and keeps them until they are wanted. It does not keep the process alive. */
export class IpiListener {
  private readonly server: Server;
  private waiting: IpiClient[] = [];
  private opening?: Promise<void>;

  constructor(private readonly address: SocketAddress) {
    this.server = createServer((socket) => this.waiting.push(new IpiClient(socket))).unref();
    this.server.on('error', () => {});
  }

  /** After a failure it may be called again. */
  open(): Promise<void> {
    this.opening ??= this.listen().catch((error) => {
      this.opening = undefined;
      if (error instanceof HolonomError) throw error;
      const why =
        error.code === 'EADDRINUSE'
          ? `another program is listening there. End it, or choose another ${'path' in this.address ? 'name' : 'port'}`
          : error.message;
      throw new HolonomError(`Cannot listen on ${formatAddress(this.address)}: ${why}.`, { cause: error });
    });
    return this.opening;
  }

  private async listen(): Promise<void> {
    const { server, address } = this;
    try {
      await once(server.listen({ ...address }), 'listening');
    } catch (error) {
      const taken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      if (!taken || !('path' in address) || !(await isStale(address.path))) throw error;
      await rm(address.path);
      await once(server.listen({ ...address }), 'listening');
    }
  }

  get hasClient(): boolean {
    return this.waiting.some((client) => !client.closed);
  }

  async nextClient(signal: AbortSignal): Promise<IpiClient> {
    while (!this.hasClient) await once(this.server, 'connection', { signal });
    const [first, ...others] = this.waiting.filter((client) => !client.closed);
    this.waiting = others;
    return first;
  }

  /** This also removes a socket's file. */
  close(): void {
    for (const client of this.waiting.splice(0)) client.close();
    this.server.close();
    this.opening = undefined;
  }
}
