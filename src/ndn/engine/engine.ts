import { type Clock, systemClock } from '../../core/clock';
import { Random } from '../../core/random';
import { invalidArgument, NdnError } from '../../tlv/errors';
import { LpPacket } from '../../tlv/lp-packet';
import { Name, type NameLike } from '../../tlv/name';
import { FaceFlag } from '../../tlv/nfd-control';
import { LpTlv, NackReason, Tlv } from '../../tlv/tlv-types';
import { Data } from '../packet/data';
import { Interest, type InterestOptions } from '../packet/interest';
import { digestSigner, type Signer } from '../packet/signer';
import type { PacketValidator } from '../security/algorithms';
import { defaultTransport, parseTransport } from '../transport/locate';
import type { Connection, Transport } from '../transport/transport';
import { Handlers, type InterestHandler, Request } from './handlers';
import { Management } from './management';
import { PendingInterests } from './pending-interests';
import { CANCELLED, type ExpressResult, failureOf } from './results';
import { type RouteOptions, Routes } from './routes';
import { PendingSeries, type SegmentSeries, type SeriesListener, type SeriesOptions } from './segment-series';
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
  /** Checks the replies to management commands, and datasets. Default: they are taken on trust. */
  commandValidator?: PacketValidator;
  /** Turns the face's local fields on at every connection, for `nextHopFaceId` and `incomingFaceId`. Default false. */
  localFields?: boolean;
  /** Hears of handlers that throw, a lost connection, and routes that cannot be restored. Default: a process warning. */
  onError?: (error: Error) => void;
}

/** How an Interest is sent and waited for, whatever is in it. */
export interface SendOptions {
  signal?: AbortSignal;
  /** How long to wait. Default: the Interest's lifetime. */
  timeoutMs?: number;
  /** The forwarder sends the Interest to this face, whatever its routes say. It needs local fields to be on. */
  nextHopFaceId?: number;
}

export interface ExpressOptions extends InterestOptions, SendOptions {}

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

const INTEREST_OPTIONS = [
  'canBePrefix',
  'mustBeFresh',
  'forwardingHint',
  'lifetimeMs',
  'hopLimit',
  'parameters',
  'signer',
  'signatureInfo',
] as const satisfies (keyof InterestOptions)[];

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
  private readonly series: PendingSeries;
  private readonly routes: Routes;
  private readonly handlers = new Handlers();
  private lastSignatureTime = 0;
  /** The last Data that was decoded in full. Those after it are often much the same. */
  private lastDecoded: Data | undefined;

  private constructor(options: EngineOptions) {
    const { clock = systemClock, transport: given = defaultTransport(clock), commandSigner = digestSigner } = options;
    const transport = typeof given === 'string' ? parseTransport(given, clock) : given;
    this.clock = clock;
    this.random = options.random ?? new Random();
    this.onError = options.onError ?? ((error) => process.emitWarning(String(error?.stack ?? error)));
    this.pending = new PendingInterests(clock);
    this.series = new PendingSeries({
      clock,
      isClosed: () => this.uplink.closed,
      drawNonce: () => this.drawNonce(),
      send: (frame) => this.uplink.connection?.send(frame),
    });
    this.management = new Management(this, transport.local, commandSigner, options.commandValidator);
    this.routes = new Routes(clock, (verb, route) => this.management.command(`rib/${verb}`, route), this.onError);
    this.uplink = new Uplink(transport, clock, {
      receive: (frame, from) => this.receive(frame, from),
      lost: this.onError,
      restored: () => {
        const resume = (): void => {
          for (const frame of [...this.pending.frames, ...this.series.frames]) this.uplink.connection?.send(frame);
          this.routes.restoreAll();
        };
        if (options.localFields) this.enableLocalFields().catch(this.onError).then(resume);
        else resume();
      },
    });
  }

  /** Rejects with UNAVAILABLE if no forwarder is there. Once connected, the engine reconnects by itself. */
  static async connect(options: EngineOptions = {}): Promise<Engine> {
    const engine = new Engine(options);
    await engine.uplink.open();
    if (options.localFields) {
      await engine.enableLocalFields().catch((error) => {
        engine.close();
        throw error;
      });
    }
    return engine;
  }

  get connected(): boolean {
    return this.uplink.connection !== undefined;
  }

  /**
   * Sends one Interest, and resolves however it ends. While disconnected, it waits for the next connection. A ready-made
   * Interest is sent as it is, but for getting a nonce if it has none.
   */
  express(wanted: NameLike | Interest, options: ExpressOptions = {}): Promise<ExpressResult> {
    const { signal, timeoutMs, nextHopFaceId } = options;
    if (signal?.aborted || this.uplink.closed) return Promise.resolve(CANCELLED);
    try {
      const interest = wanted instanceof Interest ? this.complete(wanted, options) : this.compose(wanted, options);
      const { bytes } = interest;
      const frame = nextHopFaceId === undefined ? bytes : LpPacket.encode({ nextHopFaceId, fragment: bytes });
      const result = this.pending.add(interest, frame, timeoutMs ?? interest.lifetimeMs, signal);
      this.uplink.connection?.send(frame);
      return result;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Like `express`, but gives the Data, or rejects with NACK, TIMEOUT or CANCELLED. It does not validate. */
  async fetch(wanted: NameLike | Interest, options: FetchOptions = {}): Promise<Data> {
    const name = wanted instanceof Interest ? wanted.name : wanted;
    for (let tries = 0; ; tries++) {
      const result = await this.express(wanted, { ...options, nonce: tries > 0 ? this.drawNonce() : undefined });
      if (result.kind === 'data') return result.data;
      const passing = result.kind === 'timeout' || (result.kind === 'nack' && result.reason !== NackReason.NoRoute);
      if (!passing || !(tries < (options.retries ?? 0))) throw failureOf(Name.from(name), result);
    }
  }

  /** @internal For asking for many segments of `name`. */
  openSeries(name: Name, options: SeriesOptions, listener: SeriesListener): SegmentSeries {
    return this.series.open(name, options, listener);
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
    this.series.cancelAll();
  }

  private async enableLocalFields(): Promise<void> {
    await this.management.command('faces/update', { flags: FaceFlag.LocalFields, mask: FaceFlag.LocalFields });
  }

  private drawNonce(): number {
    return this.random.int32() >>> 0;
  }

  private compose(name: NameLike, options: InterestOptions): Interest {
    const nonce = options.nonce ?? this.drawNonce();
    const signatureInfo = options.signer && { ...this.freshSignatureInfo(), ...options.signatureInfo };
    return Interest.make(name, Object.assign({}, options, { nonce, signatureInfo }));
  }

  private complete(interest: Interest, options: InterestOptions): Interest {
    const extra = INTEREST_OPTIONS.find((option) => options[option] !== undefined);
    if (extra) throw invalidArgument(`${extra} cannot be changed in a ready-made Interest`);
    const nonce = options.nonce ?? interest.nonce ?? this.drawNonce();
    return nonce === interest.nonce ? interest : interest.withNonce(nonce);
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
        link.fragment[0] === Tlv.Data && !link.nack ? this.decodeData(link.fragment) : Interest.decode(link.fragment);
    } catch (error) {
      if (!(error instanceof NdnError)) throw error;
      this.drops.malformed++;
      return;
    }
    if (packet instanceof Data) {
      const mark = link.congestionMark ?? 0;
      const wantedSingly = this.pending.satisfy(packet, mark);
      if (!this.series.satisfy(packet, mark) && !wantedSingly) this.drops.unsolicited++;
    } else if (link.nack) {
      const reason = link.nack.reason ?? NackReason.None;
      if (!this.pending.nack(packet, reason) && !this.series.nack(packet, reason)) this.drops.unsolicited++;
    } else {
      this.handle(packet, link, from).catch(this.onError);
    }
  }

  private decodeData(bytes: Uint8Array): Data {
    const sibling = this.lastDecoded?.decodeSibling(bytes);
    if (sibling) return sibling;
    this.lastDecoded = Data.decode(bytes);
    return this.lastDecoded;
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
