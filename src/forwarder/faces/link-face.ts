import { create } from '@bufbuild/protobuf';
import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { invalid } from '../../core/errors';
import { References } from '../../core/references';
import { Transaction } from '../../core/transaction';
import { type FacePortDesc, FacePortDesc_Persistency as Persistency } from '../../gen/forwarding/ndn_faces_pb';
import type { PortDesc, PortUpdateDesc } from '../../gen/forwarding/ports_pb';
import { OperationSchema } from '../../gen/fwdplane/v1/graph_pb';
import type { Packet } from '../../packet/packet';
import { member } from '../../pipeline/action';
import { PortEvents } from '../../pipeline/port-events';
import { Face } from './face';
import { type LinkOptions, linkOptions } from './link/link-options';
import { LinkReceiver } from './link/link-receiver';
import { LinkSender } from './link/link-sender';
import { PeerClaims } from './peer-claims';
import type { Transport, TransportUser } from './transports/transport';

export const DEFAULT_IDLE_TIMEOUT_MS = 600_000;

const enum Retry {
  FirstMs = 250,
  LongestMs = 30_000,
}

const PERSISTENCY_NAMES = ['', 'persistent', 'on-demand', 'permanent'];

/** What a listener keeps about the faces that it made. */
export interface FaceOwner {
  readonly idleTimeoutMs: number;
  forget(face: LinkFace): void;
}

/** A face to a peer: NDNLPv2 over a transport. It decides, by its persistency, what follows a failure or silence. */
export class LinkFace extends Face implements TransportUser {
  readonly kind = 'face';
  persistency: Persistency = Persistency.PERMANENT;
  owner: FaceOwner | undefined = undefined;
  /** When the latest frame came. */
  lastHeard: number = this.context.batch.now;
  /** Why the transport went down last. */
  failure: string | undefined = undefined;
  /** Set once management has given it a route; such a face is the last to make room for another. */
  routed = false;
  readonly sender: LinkSender;
  private readonly receiver: LinkReceiver = new LinkReceiver(this);
  private readonly held = this.own(new References(this));
  private readonly ownActions = this.actions;
  private idleTimer: Timer | undefined = undefined;
  private retryTimer: Timer | undefined = undefined;
  private retryMs: number = Retry.FirstMs;
  private wasUp = false;

  constructor(
    context: Context,
    id: string,
    desc: PortDesc,
    readonly transport: Transport,
  ) {
    super(context, id, desc);
    this.sender = new LinkSender(this, transport, this.check(this.settings));
    this.adopt(this.sender.options);
  }

  get settings(): FacePortDesc {
    return member(this.desc.port, 'face');
  }

  override get up(): boolean {
    return this.started && this.transport.up;
  }

  /** The time until it is closed for being idle; undefined if it never is. */
  get expiresInMs(): number | undefined {
    if (this.persistency !== Persistency.ON_DEMAND || !this.transport.connectionless) return undefined;
    const idleTimeoutMs = this.owner?.idleTimeoutMs ?? DEFAULT_IDLE_TIMEOUT_MS;
    return idleTimeoutMs === 0 ? undefined : Math.max(0, this.lastHeard + idleTimeoutMs - this.context.clock.now());
  }

  override open(): void | Promise<void> {
    return this.transport.open();
  }

  override canConfigure(desc: PortDesc): boolean {
    const [now, next] = [this.settings, member(desc.port, 'face')];
    const sameCarrier = now.over?.objectId?.id === next.over?.objectId?.id;
    return now.uri === next.uri && now.localUri === next.localUri && sameCarrier;
  }

  override configure(desc: PortDesc, tx: Transaction): void {
    const creating = desc === this.desc;
    super.configure(desc, tx);
    const { settings } = this;
    const options = this.check(settings);
    const promoted = this.ephemeral && this.transport.connectionless && settings.persistency !== Persistency.ON_DEMAND;
    if (promoted) this.leaveListener(tx);
    if (promoted || (creating && !this.ephemeral)) {
      this.transport.resolve(this.held.renew(tx));
      this.context.services.get(PeerClaims).claim(this, tx);
    }
    tx.assign<LinkFace, 'local'>(this, 'local', settings.local ?? this.transport.local);
    tx.onCommit(() => this.adopt(options));
  }

  /** From here on an on-demand face has actions of its own. */
  override update(update: PortUpdateDesc, tx: Transaction): void {
    tx.assign<LinkFace, 'actions'>(this, 'actions', this.ownActions);
    super.update(update, tx);
  }

  override start(): void {
    this.lastHeard = this.context.clock.now();
    this.transport.start(this);
    this.wasUp = this.transport.up;
    super.start();
    this.watchIdleness();
  }

  override details(): Record<string, string> {
    const { transport, failure } = this;
    return {
      ...super.details(),
      uri: transport.remoteUri,
      local_uri: transport.localUri,
      persistency: PERSISTENCY_NAMES[this.persistency],
      ...(failure !== undefined && { fault: failure }),
    };
  }

  override gauges(): Record<string, number> {
    return { queued_bytes: this.transport.queuedBytes };
  }

  override receive(bytes: Uint8Array, start: number, end: number): void {
    this.receiveFrame(bytes, start, end, 0);
  }

  receiveFrame(bytes: Uint8Array, start: number, end: number, sender: number): void {
    if (!this.started) return;
    if (!this.pipeline.dry) this.lastHeard = this.context.batch.now;
    this.receiver.receive(bytes, start, end, sender);
  }

  framesLost(reason: string, count: number): void {
    this.counters.drop(reason, count);
  }

  transportUp(): void {
    this.retryTimer?.cancel();
    this.retryMs = Retry.FirstMs;
    this.failure = undefined;
    this.announce(true);
  }

  transportDown(cause: string): void {
    this.failure = cause;
    if (this.persistency !== Persistency.PERMANENT || !this.transport.recovers) {
      this.end(cause);
      return;
    }
    this.announce(false);
    this.retryTimer?.cancel();
    this.retryTimer = this.context.after(this.retryMs, () => this.transport.reconnect());
    this.retryMs = Math.min(2 * this.retryMs, Retry.LongestMs);
  }

  supersede(): void {
    this.end('another face has taken its peer');
  }

  /** Closes the face for good, even if something holds it, and removes it from the context. */
  async end(cause: string): Promise<void> {
    const { context, id } = this;
    if (!this.started) return;
    context.log[this.ephemeral ? 'debug' : 'info']({ context: context.id, face: id, cause }, 'face closed');
    try {
      this.close();
      if (this.removed) return;
      if (this.ephemeral) Transaction.run((tx) => context.objects.remove(this, tx));
      else {
        const deletion = create(OperationSchema, { kind: { case: 'objectDelete', value: { objectId: { id } } } });
        await context.environment.provision(context, [deletion]);
      }
    } catch (error) {
      if (!this.removed) context.report(error, `removing ${this.label} failed`);
    }
  }

  protected transmit(packet: Packet): string | undefined {
    return this.transport.up ? this.sender.send(packet) : 'port-down';
  }

  protected override close(): void {
    this.idleTimer?.cancel();
    this.retryTimer?.cancel();
    this.sender.close();
    this.receiver.close();
    this.transport.close();
    super.close();
    this.leaveOwner();
    if (!this.ephemeral) this.context.services.get(PeerClaims).release(this);
  }

  private check(settings: FacePortDesc): LinkOptions {
    if (!(settings.persistency in Persistency)) throw invalid(`persistency: ${settings.persistency} is not known`);
    const options = linkOptions(settings.link);
    if (options.localFields && !(settings.local ?? this.transport.local)) {
      throw invalid('link.local_fields: only a local face can have them');
    }
    return options;
  }

  /** An on-demand face that is told to stay becomes a provisioned one, if it could be opened again. */
  private leaveListener(tx: Transaction): void {
    this.update(this.describeUpdate(), tx);
    tx.assign<LinkFace, 'ephemeral'>(this, 'ephemeral', false);
    tx.assign<LinkFace, 'parent'>(this, 'parent', undefined);
    tx.onCommit(() => this.leaveOwner());
  }

  private leaveOwner(): void {
    this.owner?.forget(this);
    this.owner = undefined;
  }

  private adopt(options: LinkOptions): void {
    const persistency = this.settings.persistency || Persistency.PERMANENT;
    this.sender.configure(options);
    this.receiver.reliability = this.sender.reliability;
    this.receiver.localFields = options.localFields;
    this.adHoc = options.adHoc;
    this.multiAccess = this.transport.multiAccess;
    this.persistency = persistency;
    if (!this.started) return;
    this.watchIdleness();
    if (this.failure !== undefined && persistency !== Persistency.PERMANENT) this.end(this.failure);
  }

  private watchIdleness(): void {
    this.idleTimer?.cancel();
    const left = this.expiresInMs;
    if (left === undefined) return;
    this.idleTimer = this.context.after(left, () => (this.expiresInMs === 0 ? this.end('idle') : this.watchIdleness()));
  }

  private announce(up: boolean): void {
    if (up && this.wasUp) return;
    this.faceTable.announce(up ? 'up' : this.wasUp ? 'down' : 'unreachable', this);
    if (up !== this.wasUp) this.context.services.get(PortEvents).announce(this);
    this.wasUp = up;
  }
}
