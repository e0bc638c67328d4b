import { create } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { invalid } from '../../core/errors';
import { References } from '../../core/references';
import { Transaction } from '../../core/transaction';
import { CounterId } from '../../gen/forwarding/common_pb';
import {
  type FacePortDesc,
  FacePortDescSchema,
  FacePortDesc_Persistency as Persistency,
} from '../../gen/forwarding/ndn_faces_pb';
import { type PortDesc, PortType, type PortUpdateDesc } from '../../gen/forwarding/ports_pb';
import { OperationSchema } from '../../gen/fwdplane/v1/graph_pb';
import { definePort } from '../../kinds';
import type { Packet } from '../../packet/packet';
import { member } from '../../pipeline/action';
import { choice, flag, message, optional, port, required } from '../../syntax';
import { copyBytes } from '../../sys/copy-bytes';
import type { QueueSource } from '../../sys/queues';
import { Face } from './face';
import { FaceLifetime } from './face-lifetime';
import { linkSettings, uri } from './face-settings';
import { type LinkOptions, linkOptions } from './link/link-options';
import { LinkService } from './link/link-service';
import { Size } from './link/lp';
import { PeerClaims } from './peer-claims';
import { createTransport } from './transports/registry';
import { StreamTransport } from './transports/stream-transport';
import type { Transport, TransportUser } from './transports/transport';

const PERSISTENCY_NAMES = ['', 'persistent', 'on-demand', 'permanent'];

/** What a listener keeps about the faces that it made. */
export interface FaceOwner {
  readonly idleTimeoutMs: number;
  forget(face: LinkFace): void;
}

/** A face to a peer, as a port. Its `transport` moves frames, its `link` makes packets of them, its `lifetime` ends it. */
export class LinkFace extends Face implements TransportUser {
  /** Given here, since provisioning does not make all of these. */
  override readonly kind = 'face';
  owner: FaceOwner | undefined = undefined;
  /** Set once management has given it a route; such a face is the last to make room for another. */
  routed = false;
  readonly link: LinkService;
  readonly lifetime: FaceLifetime = new FaceLifetime(this);
  private readonly held = this.own(new References(this));
  private readonly ownActions = this.actions;
  private readonly peerClaims = this.context.services.get(PeerClaims);
  private wasUp = false;

  constructor(
    context: Context,
    id: string,
    desc: PortDesc,
    readonly transport: Transport,
  ) {
    super(context, id, desc);
    const options = this.check(this.settings);
    this.link = new LinkService(this, transport, options);
    this.adopt(options);
  }

  get settings(): FacePortDesc {
    return member(this.desc.port, 'face');
  }

  override get up(): boolean {
    return this.started && this.enabled && this.transport.up;
  }

  /** Acknowledgements are of all its frames, so one shard must see them all. */
  override get queues(): QueueSource | undefined {
    return this.link.sender.options.reliability ? undefined : this.transport.queues;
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
    const toldToStay = this.transport.connectionless && settings.persistency !== Persistency.ON_DEMAND;
    // No face can be stored whose listener is not.
    const promoted = toldToStay && this.parent?.ephemeral === false;
    if (promoted) this.leaveListener(tx);
    if (promoted || (creating && this.parent === undefined)) {
      this.transport.resolve(this.held.renew(tx));
      this.transport.claim(this, tx);
      if (!this.ephemeral) this.peerClaims.claim(this, tx);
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
    this.transport.start(this);
    this.wasUp = this.enabled && this.transport.up;
    super.start();
    this.lifetime.start();
  }

  override details(): Record<string, string> {
    const { transport } = this;
    const { persistency, failure = transport.fault } = this.lifetime;
    return {
      ...super.details(),
      uri: transport.remoteUri,
      local_uri: transport.localUri,
      persistency: PERSISTENCY_NAMES[persistency],
      ...(failure !== undefined && { fault: failure }),
    };
  }

  override gauges(): Record<string, number> {
    return { queued_bytes: this.context.batch.run(() => this.transport.queuedBytes) };
  }

  override receive(bytes: Uint8Array, start: number, end: number): void {
    this.receiveFrame(bytes, start, end, 0);
  }

  receiveFrame(bytes: Uint8Array, start: number, end: number, sender: number): void {
    if (!this.started) return;
    if (!this.pipeline.dry) this.lifetime.lastHeard = this.context.batch.now;
    this.link.receiver.receive(bytes, start, end, sender);
  }

  /** Whether it is a stream whose frames any shard can make, since they need nothing that its link layer keeps. */
  get takesRuns(): boolean {
    const { options, mtu } = this.link.sender;
    return (
      this.transport instanceof StreamTransport && !options.reliability && !options.localFields && mtu > Size.Frame
    );
  }

  /** Sends `count` frames that another shard has made and counted, and that lie end to end. */
  sendRun(bytes: Uint8Array, start: number, end: number, count: number): void {
    const { transport, counters, up } = this;
    const at = up ? transport.reserve(end - start) : -1;
    if (at >= 0) {
      copyBytes(bytes, start, end, transport.outgoing, at);
      return;
    }
    counters.add(CounterId.TX_ERROR_PACKETS, count);
    counters.add(CounterId.TX_ERROR_OCTETS, end - start);
    counters.drop(up ? 'queue-full' : 'port-down', count);
  }

  framesLost(reason: string, count: number): void {
    this.counters.drop(reason, count);
  }

  transportUp(): void {
    this.lifetime.recovered();
    this.announce(true);
  }

  transportDown(cause: string): void {
    if (this.lifetime.survives(cause)) this.announce(false);
  }

  linkChanged(): void {
    if (this.transport.up !== this.wasUp) this.announce(this.transport.up);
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
        // What it received last may be on its way to another shard.
        if (context.shard !== undefined) await context.shard.settle();
        if (this.removed) return;
        const deletion = create(OperationSchema, { kind: { case: 'objectDelete', value: { objectId: { id } } } });
        await context.environment.provision(context, [deletion]);
      }
    } catch (error) {
      if (!this.removed) context.report(error, `removing ${this.label} failed`);
    }
  }

  protected transmit(packet: Packet): string | undefined {
    return this.transport.up ? this.link.sender.send(packet) : 'port-down';
  }

  protected override stateChanged(): void {
    if (this.up === this.wasUp) super.stateChanged();
    else this.announce(this.up);
  }

  protected override close(): void {
    this.lifetime.close();
    this.link.close();
    this.transport.close();
    super.close();
    this.leaveOwner();
    if (!this.ephemeral) this.peerClaims.release(this);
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
    tx.onCommit(() => {
      this.countedByListener = new Map(this.counters.values());
      this.leaveOwner();
    });
  }

  private leaveOwner(): void {
    this.owner?.forget(this);
    this.owner = undefined;
  }

  private adopt(options: LinkOptions): void {
    this.link.configure(options);
    this.adHoc = options.adHoc;
    this.multiAccess = this.transport.multiAccess;
    this.lifetime.persistency = this.settings.persistency || Persistency.PERMANENT;
    if (this.started) this.lifetime.reconsider();
  }

  private announce(up: boolean): void {
    if (up && (this.wasUp || !this.enabled)) return;
    this.faceTable.announce(up ? 'up' : this.wasUp ? 'down' : 'unreachable', this);
    if (up !== this.wasUp) this.pipeline.portEvents.announce(this);
    this.wasUp = up;
  }
}

export const face = definePort({
  word: 'face',
  about: 'An NDN face that this forwarder opens.',
  proto: [PortType.FACE, 'face'],
  speaksNdn: true,
  settings: message(
    FacePortDescSchema,
    {
      uri: required(uri, 'the far end'),
      localUri: optional(uri, 'this end'),
      over: optional(port, 'the port under an Ethernet face'),
      persistency: optional(
        choice('persistency', Persistency),
        'a `permanent` face, the default, reconnects; a `persistent` one goes when its transport fails',
      ),
      local: optional(flag, 'overrides the scope that the transport implies'),
      link: optional(linkSettings, 'NDNLP'),
    },
    { short: 'uri' },
  ),
  gauges: { queued_bytes: 'bytes that wait to be sent' },
  create: (context, id, desc, settings) => new LinkFace(context, id, desc, createTransport(context, settings)),
});
