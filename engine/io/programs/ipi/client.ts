/**
 * The i-PI protocol (Ceriotti, More and Manolopoulos 2014, Comput. Phys. Commun. 185, 1019). A message is a header of 12
 * characters, and then numbers in atomic units. Matrices have the cell's vectors as columns.
 */

import type { Socket } from 'node:net';
import type { Configuration } from '../../../core/tuples.js';
import type { ExternalResult } from '../../../forces/external/source.js';
import { BOHR, HARTREE } from '../../../math/constants.js';
import { invert, type Matrix3, transpose } from '../../../math/matrix3.js';
import { bytesOf } from '../../../platform/bytes.js';

const HEADER_BYTES = 12;

/** Its message says what a client did wrong, as a phrase that follows the client's name. */
export class IpiClientError extends Error {}

/** The virial with the cell's vectors as rows. LAMMPS fills in only the upper triangle, which is then mirrored. */
function fullVirial(sent: Matrix3): Matrix3 {
  const mirrored = transpose(sent);
  return [3, 6, 7].every((n) => sent[n] === 0) ? sent.map((x, n) => x || mirrored[n]) : mirrored;
}

/** The server's end of one connection. It does not keep the process alive. */
export class IpiClient {
  /** Whether it has sent any data. A connection that closes before that was only a probe of the address. */
  hasSentData = false;
  hasAnswered = false;
  busy = false;
  closed = false;
  private givesVirial = false;
  private unread: Buffer[] = [];
  private unreadBytes = 0;
  private wake = (): void => {};

  constructor(private readonly socket: Socket) {
    socket.unref().setNoDelay(true);
    socket.on('data', (chunk: Buffer) => {
      this.hasSentData = true;
      this.unread.push(chunk);
      this.unreadBytes += chunk.length;
      this.wake();
    });
    // An error is followed by 'close'.
    socket.on('error', () => {});
    socket.on('close', () => {
      this.closed = true;
      this.wake();
    });
  }

  private send(header: string, ...numbers: (Float64Array | Int32Array | Uint8Array)[]): void {
    const data = numbers.map(bytesOf);
    this.socket.write(Buffer.concat([Buffer.from(header.padEnd(HEADER_BYTES), 'latin1'), ...data]));
  }

  private async read(bytes: number): Promise<ArrayBuffer> {
    while (this.unreadBytes < bytes) {
      if (this.closed) throw new IpiClientError('closed the connection');
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
    }
    const all = Buffer.concat(this.unread);
    this.unread = [all.subarray(bytes)];
    this.unreadBytes -= bytes;
    return new Uint8Array(all.subarray(0, bytes)).buffer;
  }

  private async numbers(count: number, unit: number): Promise<Float64Array> {
    return new Float64Array(await this.read(8 * count)).map((x) => x * unit);
  }

  private async integer(): Promise<number> {
    return new Int32Array(await this.read(4))[0];
  }

  private async ask(question: string, ...answers: string[]): Promise<string> {
    this.send(question);
    const answer = Buffer.from(await this.read(HEADER_BYTES)).toString('latin1');
    const header = answer.replaceAll('\0', ' ').trim().toUpperCase();
    if (answers.includes(header)) return header;
    throw new IpiClientError(
      `answered ${question} with ${JSON.stringify(answer.trim())}, where the i-PI protocol has ${answers.join(' or ')}`,
    );
  }

  /** One round of the protocol. Open boundaries are sent as a cell of zeros, as ASE does. */
  async compute({ positions, cell }: Configuration): Promise<ExternalResult> {
    const atomCount = positions.length / 3;
    this.busy = true;
    if ((await this.ask('STATUS', 'READY', 'NEEDINIT')) === 'NEEDINIT') {
      // Bead 0, and one byte of text, because some clients take an empty read for a broken connection.
      this.send('INIT', Int32Array.of(0, 1), Uint8Array.of(0));
      await this.ask('STATUS', 'READY');
    }
    const h = cell ? transpose(cell).map((x) => x / BOHR) : new Float64Array(9);
    const inBohr = positions.map((x) => x / BOHR);
    this.send('POSDATA', h, cell ? invert(h) : h, Int32Array.of(atomCount), inBohr);
    await this.ask('STATUS', 'HAVEDATA');
    await this.ask('GETFORCE', 'FORCEREADY');
    const [energy] = await this.numbers(1, HARTREE);
    const count = await this.integer();
    if (count !== atomCount) throw new IpiClientError(`has ${count} atoms, but the system has ${atomCount}`);
    const forces = await this.numbers(3 * count, HARTREE / BOHR);
    const virial = fullVirial(await this.numbers(9, HARTREE));
    const extra = await this.integer();
    if (extra < 0) throw new IpiClientError(`announced a text of ${extra} bytes`);
    await this.read(extra);
    this.busy = false;
    this.hasAnswered = true;

    // A client that computes no stress sends zeros. A virial of zero is believed only if the atoms do not interact.
    this.givesVirial ||= virial.some((x) => x !== 0);
    const hasVirial = this.givesVirial || (energy === 0 && forces.every((f) => f === 0));
    return { energy, forces, virial: cell && hasVirial ? virial : undefined };
  }

  /** Tells the client to exit, unless it is busy, and closes the connection. */
  close(): void {
    if (!this.busy && !this.closed) this.send('EXIT');
    this.closed = true;
    this.socket.destroy();
  }
}
