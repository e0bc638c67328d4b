import { type Clock, systemClock } from '../../core/clock';
import { Random } from '../../core/random';
import { NdnError } from '../../tlv/errors';
import { LpPacket } from '../../tlv/lp-packet';
import { Name, type NameLike } from '../../tlv/name';
import { LpTlv, NackReason, Tlv } from '../../tlv/tlv-types';
import { Data } from '../packet/data';
import { Interest, type InterestOptions } from '../packet/interest';
import { digestSigner, type Signer } from '../packet/signer';
import { defaultTransport, parseTransport } from '../transport/locate';
import type { Connection, Transport } from '../transport/transport';
import { Handlers, type InterestHandler, Request } from './handlers';
import { Management } from './management';
import { PendingInterests } from './pending-interests';
import { CANCELLED, type ExpressResult, failureOf } from './results';
import { type RouteOptions, Routes } from './routes';
import { Uplink } from './uplink';

export interface EngineOptions {
  /** A URI or a transport. Default: NDN_CLIENT_TRANSPORT, else client.conf, else the usual Unix sockets. */
  transport?: Transport | string;
  /** The source of all time. Default: real time. */
  clock?: Clock;
  /** The source of nonces. Default: seeded by the operating system. */
  random?: Pick<Random, 'int32'>;
  /** Signs management commands. Default: DigestSha256. */
  commandSigner?: Signer;
  /** Hears of handlers that throw, a lost connection, and routes that cannot be restored. Default: a process warning. */
  onError?: (error: Error) => void;
}

export interface ExpressOptions extends InterestOptions {
  signal?: AbortSignal;
  /** How long to wait. Default: the Interest's lifetime. */
  timeoutMs?: number;
}

export interface FetchOptions extends Omit<ExpressOptions, 'nonce'> {
  /** How often to ask again, with a new nonce, after a time-out or a Nack other than NoRoute. Default 0. */
  retries?: number;
}

/** A prefix being served. */
export interface Producer {
  readonly prefix: Name;
  /** Detaches the handler and unregisters the route. */
  close(): Promise<void>;
}

/** An application's face to a forwarder. */
export class Engine {
  readonly clock: Clock;
  readonly management: Management;
  /** Frames that arrived and went unused. */
  readonly drops = { malformed: 0, unsolicited: 0, noHandler: 0 };
  private readonly random: Pick<Random, 'int32'>;
  private readonly onError: (error: Error) => void;
  private readonly uplink: Uplink;
  private readonly pending: PendingInterests;
  private readonly routes: Routes;
  private readonly handlers = new Handlers();
  private lastSignatureTime = 0;

  private constructor(options: EngineOptions) {
    const { clock = systemClock, transport: given = defaultTransport(clock), commandSigner = digestSigner } = options;
    const transport = typeof given === 'string' ? parseTransport(given, clock) : given;
    this.clock = clock;
    this.random = options.random ?? new Random();
    this.onError = options.onError ?? ((error) => process.emitWarning(String(error?.stack ?? error)));
    this.pending = new PendingInterests(clock);
    this.management = new Management(this, transport.local, commandSigner);
    this.routes = new Routes(clock, (verb, route) => this.management.command(`rib/${verb}`, route), this.onError);
    this.uplink = new Uplink(transport, clock, {
      receive: (frame, from) => this.receive(frame, from),
      lost: this.onError,
      restored: () => {
        for (const { bytes } of this.pending.interests) this.uplink.connection?.send(bytes);
        this.routes.restoreAll();
      },
    });
  }

  /** Rejects with UNAVAILABLE if no forwarder is there. Once connected, the engine reconnects by itself. */
  static async connect(options: EngineOptions = {}): Promise<Engine> {
    const engine = new Engine(options);
    await engine.uplink.open();
    return engine;
  }

  get connected(): boolean {
    return this.uplink.connection !== undefined;
  }

  /** Sends one Interest, and resolves however it ends. While disconnected, it waits for the next connection. */
  express(name: NameLike, options: ExpressOptions = {}): Promise<ExpressResult> {
    if (options.signal?.aborted || this.uplink.closed) return Promise.resolve(CANCELLED);
    try {
      const nonce = options.nonce ?? this.random.int32() >>> 0;
      const signatureInfo = options.signer && { ...this.freshSignatureInfo(), ...options.signatureInfo };
      const interest = Interest.make(name, Object.assign({}, options, { nonce, signatureInfo }));
      const result = this.pending.add(interest, options.timeoutMs ?? interest.lifetimeMs, options.signal);
      this.uplink.connection?.send(interest.bytes);
      return result;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Like `express`, but gives the Data, or rejects with NACK, TIMEOUT or CANCELLED. It does not validate. */
  async fetch(name: NameLike, options: FetchOptions = {}): Promise<Data> {
    for (let retriesLeft = options.retries ?? 0; ; retriesLeft--) {
      const result = await this.express(name, { ...options, nonce: undefined });
      if (result.kind === 'data') return result.data;
      const passing = result.kind === 'timeout' || (result.kind === 'nack' && result.reason !== NackReason.NoRoute);
      if (!passing || !(retriesLeft > 0)) throw failureOf(Name.from(name), result);
    }
  }

  /** Gives Interests under `prefix` to `handler`, unless a longer prefix has one. The forwarder is not told. */
  attach(prefix: NameLike, handler: InterestHandler): void {
    this.handlers.attach(Name.from(prefix), handler);
  }

  detach(prefix: NameLike): void {
    this.handlers.detach(Name.from(prefix));
  }

  /** Asks the forwarder for a route to this application, now and after every reconnection. */
  async register(prefix: NameLike, options: RouteOptions = {}): Promise<void> {
    await this.routes.register(Name.from(prefix), options);
  }

  /** Does nothing if the prefix is not registered. */
  async unregister(prefix: NameLike): Promise<void> {
    const route = this.routes.forget(Name.from(prefix));
    // A route goes with its face, so without a connection there is nothing to remove.
    if (!route || !this.connected) return;
    await this.management.command('rib/unregister', { name: route.name, origin: route.origin });
  }

  /** Attaches and registers. If the forwarder refuses, the handler is detached again. */
  async serve(prefix: NameLike, handler: InterestHandler, options: RouteOptions = {}): Promise<Producer> {
    const name = Name.from(prefix);
    this.attach(name, handler);
    await this.register(name, options).catch((error) => {
      this.detach(name);
      throw error;
    });
    let open = true;
    const close = async (): Promise<void> => {
      if (!open) return;
      open = false;
      this.detach(name);
      await this.unregister(name);
    };
    return { prefix: name, close };
  }

  /** Cancels every pending Interest and disconnects. Leaves no timer behind. */
  close(): void {
    this.uplink.close();
    this.routes.clear();
    this.pending.cancelAll();
  }

  /** A verifier refuses a time that is not later than the last one. */
  private freshSignatureInfo(): { time: number; nonce: Uint8Array } {
    this.lastSignatureTime = Math.max(this.clock.wallTime(), this.lastSignatureTime + 1);
    const nonce = new Uint8Array(Int32Array.of(this.random.int32(), this.random.int32()).buffer);
    return { time: this.lastSignatureTime, nonce };
  }

  private receive(frame: Uint8Array, from: Connection | undefined): void {
    let link: LpPacket;
    let packet: Interest | Data;
    try {
      link = frame[0] === LpTlv.LpPacket ? LpPacket.parse(frame) : { fragment: frame };
      if (!link.fragment) return;
      packet =
        link.fragment[0] === Tlv.Data && !link.nack ? Data.decode(link.fragment) : Interest.decode(link.fragment);
    } catch (error) {
      if (!(error instanceof NdnError)) throw error;
      this.drops.malformed++;
      return;
    }
    if (packet instanceof Data) {
      if (!this.pending.satisfy(packet, link.congestionMark ?? 0)) this.drops.unsolicited++;
    } else if (link.nack) {
      if (!this.pending.nack(packet, link.nack.reason ?? NackReason.None)) this.drops.unsolicited++;
    } else {
      this.handle(packet, link, from).catch(this.onError);
    }
  }

  private async handle(interest: Interest, link: LpPacket, from: Connection | undefined): Promise<void> {
    const handler = this.handlers.find(interest.name);
    if (!handler) {
      this.drops.noHandler++;
      return;
    }
    // A PIT token means nothing on a later connection.
    const request = new Request(interest, link, this.clock, (frame) => {
      if (!from || from !== this.uplink.connection) return false;
      from.send(frame);
      return true;
    });
    const outcome = handler(interest, request);
    const data = outcome instanceof Data ? outcome : await outcome;
    if (data instanceof Data) request.reply(data);
  }
}
