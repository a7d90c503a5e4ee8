// The wire format of "Messaging in Jupyter", version 5.3:
// identities…, <IDS|MSG>, signature, header, parent header, metadata, content, buffers…
import { createHmac, getHashes, randomUUID, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { HolonomError } from '../../engine/errors.js';

export const PROTOCOL_VERSION = '5.3';
const DELIMITER = '<IDS|MSG>';
const REMEMBERED_SIGNATURES = 65536;
const CHANNELS = ['shell', 'control', 'iopub', 'stdin', 'hb'] as const;

export interface Connection {
  readonly addresses: Record<(typeof CHANNELS)[number], string>;
  /** An empty key turns signatures off. */
  readonly key: string;
  readonly hash: string;
}

export interface MessageHeader {
  readonly msg_id: string;
  readonly msg_type: string;
}

export type MessageContent = Record<string, unknown>;

export interface Message {
  readonly identities: Buffer[];
  readonly header: MessageHeader;
  readonly content: MessageContent;
}

export function readConnectionFile(path: string): Connection {
  try {
    const file = JSON.parse(readFileSync(path, 'utf8'));
    const { transport = 'tcp', key, signature_scheme: scheme = 'hmac-sha256' } = file;
    const ip = file.ip || '127.0.0.1';
    const hash = String(scheme).replace(/^hmac-/, '');
    if (!getHashes().includes(hash)) throw new Error(`the signature scheme ${scheme} is unknown`);
    if (typeof key !== 'string') throw new Error('it has no key');
    const addresses = CHANNELS.map((channel) => {
      const port = file[`${channel}_port`];
      if (!Number.isInteger(port)) throw new Error(`it has no ${channel}_port`);
      return [channel, `${transport}://${ip}${transport === 'ipc' ? '-' : ':'}${port}`];
    });
    return { addresses: Object.fromEntries(addresses), key, hash };
  } catch (error) {
    throw new HolonomError(`Cannot use the connection file ${path}: ${(error as Error).message}.`);
  }
}

/** Encodes and signs outgoing messages. Accepts only incoming ones that are correctly signed and are not replays. */
export class MessageCodec {
  private readonly session = randomUUID();
  private readonly seen = new Set<string>();

  constructor(private readonly connection: Connection) {}

  private sign(parts: readonly (string | Buffer)[]): string {
    const { key, hash } = this.connection;
    return key && parts.reduce((hmac, part) => hmac.update(part), createHmac(hash, key)).digest('hex');
  }

  encode(identities: readonly (string | Buffer)[], type: string, parent: object, content: object): (string | Buffer)[] {
    const header = {
      msg_id: randomUUID(),
      session: this.session,
      username: 'holonom',
      date: new Date().toISOString(),
      msg_type: type,
      version: PROTOCOL_VERSION,
    };
    const parts = [header, parent, {}, content].map((part) => JSON.stringify(part));
    return [...identities, DELIMITER, this.sign(parts), ...parts];
  }

  /** Throws if the message is malformed, wrongly signed or a replay. */
  decode(frames: Buffer[]): Message {
    const at = frames.findIndex((frame) => frame.equals(Buffer.from(DELIMITER)));
    if (at < 0 || frames.length < at + 6) throw new Error('it has too few frames');
    const [signature, ...parts] = frames.slice(at + 1, at + 6);
    const expected = this.sign(parts);
    if (expected) {
      if (signature.length !== expected.length || !timingSafeEqual(signature, Buffer.from(expected))) {
        throw new Error('its signature is wrong');
      }
      if (this.seen.has(expected)) throw new Error('it was sent before');
      this.seen.add(expected);
      if (this.seen.size > REMEMBERED_SIGNATURES) this.seen.delete(this.seen.values().next().value as string);
    }
    const [header, , , content] = parts.map((part) => JSON.parse(part.toString()));
    if (typeof header?.msg_type !== 'string') throw new Error('it has no type');
    return { identities: frames.slice(0, at), header, content: { ...content } };
  }
}
