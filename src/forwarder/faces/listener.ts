import { create } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { invalid, messageOf, quote, within } from '../../core/errors';
import { References } from '../../core/references';
import { Transaction } from '../../core/transaction';
import { CounterId } from '../../gen/forwarding/common_pb';
import {
  type LinkSettings,
  type ListenerPortDesc,
  ListenerPortDescSchema,
  FacePortDesc_Persistency as Persistency,
} from '../../gen/forwarding/ndn_faces_pb';
import { type PortDesc, PortDescSchema, PortType } from '../../gen/forwarding/ports_pb';
import { TraceStep_Kind } from '../../gen/fwdplane/v1/trace_pb';
import { definePort } from '../../kinds';
import { member } from '../../pipeline/action';
import type { ProvisionedPort, Vacancy } from '../../pipeline/provisioned-port';
import { flag, list, message, optional, path, port, required, text, uint32 } from '../../syntax';
import type { SocketAddress } from '../../sys/socket-address';
import { Face } from './face';
import { DEFAULT_IDLE_TIMEOUT_MS } from './face-lifetime';
import { linkSettings, uri } from './face-settings';
import { overlap, schemeOf } from './face-uri';
import { FloodGate } from './flood-gate';
import { freeId } from './free-id';
import { linkOptions } from './link/link-options';
import { LinkReceiver } from './link/link-receiver';
import { type FaceOwner, LinkFace } from './link-face';
import { PeerPool } from './peer-pool';
import { addressSelector, selection } from './selection';
import type { Acceptor, Channel } from './transports/channel';
import { createChannel } from './transports/registry';
import type { Transport } from './transports/transport';

const DEFAULT_MAX_FACES = 4096;

/**
 * Makes an on-demand face for each peer that comes. It is a face itself only so that an injected or traced packet
 * can enter by it: what is sent back to it is counted and captured, and goes no further.
 */
export class Listener extends Face implements Acceptor, FaceOwner {
  readonly channel: Channel;
  private readonly faces = new PeerPool();
  private readonly receiver: LinkReceiver = new LinkReceiver(this);
  private readonly held = this.own(new References(this));
  private readonly inheritedLinks = new WeakSet<LinkSettings>();
  private gate: FloodGate | undefined = undefined;
  /** Peers that came between `open` and `start`. */
  private early: Transport[] | undefined = [];

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    check(this.settings);
    this.channel = createChannel(context, this, this.settings);
    this.local = this.channel.local;
  }

  get settings(): ListenerPortDesc {
    return member(this.desc.port, 'listener');
  }

  get idleTimeoutMs(): number {
    return this.settings.idleTimeoutMs ?? DEFAULT_IDLE_TIMEOUT_MS;
  }

  get accepting(): boolean {
    return this.settings.accept !== false;
  }

  override async open(): Promise<void> {
    await this.channel.open?.();
  }

  override blocks(next: ProvisionedPort): boolean {
    return next instanceof Listener && overlap(this.channel.uri, next.channel.uri);
  }

  override vacate(): Vacancy {
    const { channel } = this;
    const rehome = channel.vacate?.();
    channel.close?.();
    const reopen = async (): Promise<void> => {
      await channel.open?.();
      if (this.started) channel.start?.();
      else channel.close?.();
    };
    return {
      end: async (): Promise<void> => {
        if (!this.removed && this.started) await reopen().catch((error) => this.fail(messageOf(error), reopen));
        await rehome?.();
      },
    };
  }

  override canConfigure(desc: PortDesc): boolean {
    const [now, next] = [this.settings, member(desc.port, 'listener')];
    const sameTls = now.tlsCertificate === next.tlsCertificate && now.tlsKey === next.tlsKey;
    const sameSocket = now.uri === next.uri && this.accepting === (next.accept !== false) && sameTls;
    return sameSocket && now.over?.objectId?.id === next.over?.objectId?.id;
  }

  override configure(desc: PortDesc, tx: Transaction): void {
    const creating = desc === this.desc;
    super.configure(desc, tx);
    check(this.settings);
    if (creating) this.channel.resolve?.(this.held.renew(tx));
    tx.assign<Listener, 'adHoc'>(this, 'adHoc', this.settings.link?.adHoc ?? false);
    for (const face of this.faces.all()) {
      const { link, persistency } = face.settings;
      face.configure(
        this.describe(face.id, face.transport, persistency, this.isInherited(link) ? undefined : link),
        tx,
      );
    }
  }

  override start(): void {
    super.start();
    this.channel.start?.();
    const { early = [] } = this;
    this.early = undefined;
    if (early.length > 0) this.context.batch.flushLater({ flush: () => early.forEach(this.accept, this) });
  }

  override setAdminState(up: boolean, tx: Transaction): void {
    super.setAdminState(up, tx);
    for (const face of this.faces.all()) face.setAdminState(up, tx);
  }

  override details(): Record<string, string> {
    return { ...super.details(), uri: this.channel.uri };
  }

  override gauges(): Record<string, number> {
    return { faces: this.faces.size };
  }

  override receive(bytes: Uint8Array, start: number, end: number): void {
    this.receiver.receive(bytes, start, end, 0);
  }

  accept(transport: Transport): LinkFace | undefined {
    if (this.early !== undefined) this.early.push(transport);
    else if (this.started && this.accepting && !this.full) return this.createFace(transport);
    else {
      this.counters.drop(!this.started ? 'port-down' : this.accepting ? 'too-many-faces' : 'not-accepting');
      transport.close();
    }
    return undefined;
  }

  acceptStranger(peer: number, open: () => Transport): LinkFace | undefined {
    if (!this.full) return this.accept(open());
    this.gate ??= new FloodGate();
    if (this.gate.admits(peer, this.context.batch.now) && this.displaceOne()) return this.createFace(open());
    this.counters.drop('too-many-faces');
    return undefined;
  }

  isLocal(end: SocketAddress): boolean {
    const { localSubnets } = this.settings;
    return localSubnets === undefined ? end.isLoopback : addressSelector(localSubnets)(end);
  }

  allowsOrigin(origin: string): boolean {
    return this.settings.allowedOrigins.some((allowed) => originOf(allowed) === origin.toLowerCase());
  }

  framesLost(reason: string, count: number): void {
    this.counters.drop(reason, count);
    this.pipeline.trace?.add(TraceStep_Kind.DROP, this, { text: reason });
  }

  /** The listener takes over the counts of a face that goes, or becomes a provisioned one, so that no total falls. */
  forget(face: LinkFace): void {
    this.faces.delete(face);
    for (const [id, value] of face.counters.values()) this.counters.add(id, Number(value));
    for (const [reason, packets] of face.counters.drops()) this.counters.drop(reason, packets);
  }

  protected transmit(): undefined {
    return undefined;
  }

  protected override close(): void {
    for (const face of this.faces.all()) face.end('its listener has gone');
    super.close();
    this.channel.close?.();
    this.receiver.close();
    for (const transport of this.early ?? []) transport.close();
    this.early = undefined;
  }

  private get full(): boolean {
    return this.faces.size >= (this.settings.maxFaces ?? DEFAULT_MAX_FACES);
  }

  private displaceOne(): boolean {
    const victim = this.faces.chooseVictim();
    if (victim === undefined) return false;
    this.counters.increment(CounterId.EVICTIONS);
    victim.end('its listener is full');
    return true;
  }

  /** Also for a peer that has not come, but that management names. */
  createFace(transport: Transport): LinkFace {
    const { context } = this;
    const id = freeId(context, this.id, `/${this.faceTable.upcomingId}`);
    const face = new LinkFace(context, id, this.describe(id, transport, Persistency.ON_DEMAND), transport);
    face.ephemeral = true;
    face.parent = this;
    face.enabled = this.enabled;
    face.actions = this.actions;
    Transaction.run((tx) => context.objects.insert(face, tx).configure(face.desc, tx));
    face.owner = this;
    this.faces.add(face);
    this.counters.increment(CounterId.FACES_ACCEPTED);
    face.started = true;
    face.start();
    return face;
  }

  /** False for settings that were given to one face, which it keeps when the listener's change. */
  private isInherited(link: LinkSettings | undefined): boolean {
    return link === undefined || this.inheritedLinks.has(link);
  }

  private describe(id: string, transport: Transport, persistency: Persistency, own?: LinkSettings): PortDesc {
    const { link, over, uri } = this.settings;
    const localUri = over === undefined ? '' : uri;
    const inherited = link && { ...link, localFields: link.localFields && transport.local };
    if (inherited !== undefined) this.inheritedLinks.add(inherited);
    return create(PortDescSchema, {
      portType: PortType.FACE,
      portId: { objectId: { id } },
      port: { case: 'face', value: { uri: transport.remoteUri, localUri, over, persistency, link: own ?? inherited } },
    });
  }
}

/** As a browser spells it; undefined for what is no origin. */
function originOf(text: string): string | undefined {
  if (!URL.canParse(text)) return undefined;
  const { protocol, host } = new URL(text);
  return host === '' ? undefined : `${protocol}//${host}`.toLowerCase();
}

function check(settings: ListenerPortDesc): void {
  linkOptions(settings.link);
  if (settings.maxFaces === 0) throw invalid('max_faces: it must be at least 1');
  const { localSubnets, uri, tlsCertificate, tlsKey } = settings;
  if (localSubnets !== undefined) {
    if (!schemeOf(uri).startsWith('tcp')) throw invalid('local_subnets: only a TCP listener has them');
    within('local_subnets', () => addressSelector(localSubnets));
  }
  if ([tlsCertificate, tlsKey].some((file) => (file !== '') !== (schemeOf(uri) === 'wss'))) {
    throw invalid('`tls_certificate` and `tls_key` go with a wss:// listener, which needs both');
  }
  const wrong = settings.allowedOrigins.find((origin) => originOf(origin) === undefined);
  if (wrong !== undefined)
    throw invalid(`allowed_origins: ${quote(wrong)} is not an origin such as https://example.org`);
}

export const listener = definePort({
  word: 'listener',
  about: 'Makes an NDN face for each peer. The faces run its actions.',
  proto: [PortType.LISTENER, 'listener'],
  speaksNdn: true,
  settings: message(
    ListenerPortDescSchema,
    {
      uri: required(uri, 'where it listens'),
      over: optional(port, 'the port under an Ethernet listener'),
      idleTimeoutMs: optional(uint32, 'when the face of a silent UDP or Ethernet peer goes; 0 for never'),
      maxFaces: optional(uint32, 'how many peers it takes'),
      allowedOrigins: optional(list(text), 'the web pages whose WebSockets count as local'),
      localSubnets: optional(
        selection,
        'a TCP face is local if the addresses of both its ends pass; loopback by default',
      ),
      tlsCertificate: optional(path, 'for `wss://`, the certificate chain, as PEM'),
      tlsKey: optional(path, 'its private key'),
      accept: optional(
        flag,
        'with false it makes no faces, and only lends its settings to those that management creates',
      ),
      link: optional(linkSettings, 'NDNLP, for each of its faces'),
    },
    { short: 'uri' },
  ),
  counters: {
    faces_accepted: 'faces that it made',
    evictions: 'faces that made room for a new peer',
  },
  gauges: { faces: 'on-demand faces that it has' },
  drops: {
    'too-many-faces': 'a peer was turned away',
    'not-accepting': 'a peer came, and `accept` is off',
    'accept-failed': 'accepting a connection failed',
  },
  create: (context, id, desc) => new Listener(context, id, desc),
});
