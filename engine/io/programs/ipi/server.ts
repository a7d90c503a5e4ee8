import { setTimeout as sleep } from 'node:timers/promises';
import type { Configuration } from '../../../core/tuples.js';
import { HolonomError } from '../../../errors.js';
import { type ExternalResult, type ExternalSource, sameConfiguration } from '../../../forces/external/source.js';
import { endStragglers, Launched } from '../launch.js';
import { quoted, quotedFile } from '../log.js';
import { untilAborted } from '../waiting.js';
import { type Client, ClientFault } from './client.js';
import { clientsFrame } from './frame.js';
import { type Address, Listener, nameOf } from './listener.js';

export interface IpiSettings {
  readonly address: Address;
  /** The client's program and arguments, if we are to start it. */
  readonly command?: readonly string[];
  /** A file that the client writes, whose end is quoted in errors. */
  readonly log?: string;
  /** How long to wait for a client, and for each answer, in seconds. */
  readonly patience: { readonly client: number; readonly answer: number };
  readonly wrap: boolean;
  /** Called when a wait for a client begins. What it returns is called when that ends. */
  readonly onWait: () => () => void;
}

/** Servers at one address share its listener, so that a notebook's cell can be run again. The latest to ask has the client. */
const places = new Map<string, { readonly listener: Listener; user?: IpiServer }>();

process.on('exit', () => {
  for (const { listener, user } of places.values()) {
    user?.close();
    listener.close();
  }
  endStragglers();
});

/** How long a client that has hung up may take over its last words, in ms. */
const LAST_WORDS = 1000;

const isSound = ({ energy, forces, virial }: ExternalResult): boolean =>
  Number.isFinite(energy) && forces.every(Number.isFinite) && (virial?.every(Number.isFinite) ?? true);

/** An i-PI server with one client at a time, which it keeps until that fails or `close` is called. */
export class IpiServer implements ExternalSource {
  private readonly place: { readonly listener: Listener; user?: IpiServer };
  private client?: Client;
  private program?: Launched;
  /** The latest question. An interrupt leaves the client at work on it, and its answer is not lost. */
  private latest?: { readonly at: Configuration; readonly answer: Promise<ExternalResult> };
  /** Ends the present wait, if there is one. */
  private waiting?: AbortController;

  constructor(private readonly settings: IpiSettings) {
    const name = nameOf(settings.address);
    this.place = places.get(name) ?? { listener: new Listener(settings.address) };
    places.set(name, this.place);
    // The user's client may come before the first question. If the address is taken, that question says so.
    if (!settings.command) this.place.listener.open().catch(() => {});
  }

  get hasClient(): boolean {
    return this.client?.closed === false;
  }

  async evaluate(at: Configuration, signal?: AbortSignal): Promise<ExternalResult> {
    const { place, settings } = this;
    if (place.user !== this) {
      if (place.user?.waiting)
        throw new HolonomError(`Another external force is using ${nameOf(settings.address)}. Give each its own.`);
      place.user?.dismiss();
      place.user = this;
    }
    if (this.client?.closed && place.listener.hasClient) this.dismiss();
    for (;;) {
      try {
        this.client ??= await this.within(settings.patience.client, 'did not connect', signal, (s) => this.connect(s));
        const answer = this.ask(this.client, at);
        return await this.within(settings.patience.answer, 'gave no answer', signal, () => answer);
      } catch (error) {
        if (!(error instanceof ClientFault)) throw error;
        if (!this.client?.closed || this.client.hasSpoken || this.program) throw await this.failure(error);
        this.dismiss();
      }
    }
  }

  /** Its timer is all that keeps the process alive during a wait. */
  private async within<T>(
    seconds: number,
    fault: string,
    signal: AbortSignal | undefined,
    work: (over: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const wait = new AbortController();
    const late = (): void => wait.abort(new ClientFault(`${fault} within the timeout of ${seconds} s`));
    const timer = setTimeout(late, Math.min(1000 * seconds, 2 ** 31 - 1));
    this.waiting = wait;
    try {
      return await untilAborted(untilAborted(work(wait.signal), wait.signal), signal);
    } finally {
      clearTimeout(timer);
      wait.abort();
      this.waiting = undefined;
    }
  }

  private async connect(over: AbortSignal): Promise<Client> {
    const { command, onWait } = this.settings;
    await this.place.listener.open();
    over.throwIfAborted();
    if (command) this.program ??= new Launched(command);
    over.addEventListener('abort', onWait());
    const died = this.program?.ended.then(() => Promise.reject(new ClientFault('did not connect')));
    return Promise.race([this.place.listener.nextClient(over), ...(died ? [died] : [])]);
  }

  private ask(client: Client, at: Configuration): Promise<ExternalResult> {
    const { latest } = this;
    if (latest && sameConfiguration(latest.at, at) && !client.closed) return latest.answer;
    const answer = (async () => {
      await latest?.answer;
      const { seen, turnBack } = clientsFrame(at, this.settings.wrap);
      const result = await client.compute(seen);
      if (!isSound(result)) throw new ClientFault('gave an energy, a force or a virial that is not finite');
      return turnBack(result);
    })();
    this.latest = { at, answer };
    return answer;
  }

  /** Says what is known of a client's fault, and gets rid of the client. */
  private async failure({ message }: ClientFault): Promise<HolonomError> {
    const { client, program, settings } = this;
    const pause = new AbortController();
    const lastWords = sleep(client?.closed ? (program ? LAST_WORDS : 100) : 0, undefined, { signal: pause.signal });
    const ended = await Promise.race([lastWords, ...(program ? [program.ended] : [])]).finally(() => pause.abort());
    this.dismiss();
    const atomsHint =
      message.startsWith('closed') && !client?.hasAnswered ? " Check that it has the system's atoms." : '';
    const log = quoted('its output', program?.output ?? '') + (settings.log ? await quotedFile(settings.log) : '');
    const next = program
      ? 'The next call starts it anew.'
      : `Start ${client ? 'it anew' : 'it'}, and the next call waits for it.${log ? '' : " With the option 'log', its log is quoted here."}`;
    const who = `The i-PI client ${settings.command ? `${settings.command[0]} ` : ''}on ${nameOf(settings.address)}`;
    return new HolonomError(`${who} ${message}${ended ? `: it ${ended}` : ''}.${atomsHint} ${next}${log}`);
  }

  private dismiss(): void {
    const { client, program } = this;
    program?.end(client !== undefined && !client.busy && !client.closed);
    client?.close();
    this.client = this.program = this.latest = undefined;
  }

  close(): void {
    this.waiting?.abort(new HolonomError(`The i-PI server on ${nameOf(this.settings.address)} was closed.`));
    this.dismiss();
    if (this.place.user && this.place.user !== this) return;
    this.place.user = undefined;
    this.place.listener.close();
  }
}
