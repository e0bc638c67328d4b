import type { Context } from '../../core/context';
import { invalid, within } from '../../core/errors';
import type { FwdObject, ObjectClass } from '../../core/object';
import { References } from '../../core/references';
import type { Transaction } from '../../core/transaction';
import { type ManagementPortDesc, ManagementPortDescSchema } from '../../gen/forwarding/ndn_faces_pb';
import { type PortDesc, PortType } from '../../gen/forwarding/ports_pb';
import { definePort } from '../../kinds';
import { type NdnHeader, NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { member } from '../../pipeline/action';
import { frameOf } from '../../pipeline/trace';
import { list, message, optional, table, text } from '../../syntax';
import { unknownWord } from '../../text/suggest';
import { Name } from '../../tlv/name';
import { NackReason } from '../../tlv/tlv-types';
import { Face } from '../faces/face';
import { FaceId, type FaceTable } from '../faces/face-table';
import { Listener } from '../faces/listener';
import { Cs } from '../tables/cs';
import { Fib } from '../tables/fib';
import { LOCALHOP_NFD, LOCALHOST_NFD } from '../tables/names/scope';
import { Pit } from '../tables/pit';
import { Rib } from '../tables/rib';
import { Authority } from './authority';
import { certificate } from './certificate-form';
import { Dispatcher } from './dispatcher';
import { CREATED_SCHEMES } from './face-create';
import type { Tables, View } from './module';
import { NullFace } from './null-face';
import { OwnRoutes } from './own-routes';
import type { Request } from './request';
import { RibAnnouncer } from './rib-announcer';
import { History } from './status-module';
import { CertificateFetcher } from './trust/certificate-fetcher';
import { authorization, trustPolicy } from './trust/syntax';

/** Requests under way. Remote ones have their own bound, so that they cannot shut local ones out. */
const enum ManagementLimit {
  Local = 16_384,
  Remote = 64,
}

/** The face behind which the NFD management protocol answers. Its replies enter by its input actions. */
class ManagementPort extends Face implements View {
  override local = true;
  readonly port: Face = this;
  readonly faces: FaceTable = this.faceTable;
  /** Set by `configure`. */
  tables!: Tables;
  private readonly held = this.own(new References(this));
  private readonly fetcher: CertificateFetcher;
  private readonly authority: Authority;
  private readonly ownRoutes: OwnRoutes;
  private readonly dispatcher: Dispatcher;
  private readonly underway = { local: 0, remote: 0 };

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    member(desc.port, 'management');
    const fetch = (interest: Uint8Array, faceId: number): void =>
      this.enter(interest, (ndn) => {
        ndn.link.nextHopFaceId = faceId;
      });
    this.fetcher = this.own(new CertificateFetcher(context, fetch));
    this.authority = new Authority(context, this.fetcher);
    this.ownRoutes = this.own(new OwnRoutes(this, new RibAnnouncer(this, this.authority)));
    this.dispatcher = this.own(new Dispatcher(this, this.authority, ({ bytes }) => this.enter(bytes, keepOutOfCaches)));
  }

  get refusedSchemes(): readonly string[] {
    return member(this.desc.port, 'management').refusedSchemes;
  }

  override canConfigure(): boolean {
    return true;
  }

  override configure(desc: PortDesc, tx: Transaction): void {
    super.configure(desc, tx);
    const settings = member(desc.port, 'management');
    const unknown = settings.refusedSchemes.find((scheme) => !CREATED_SCHEMES.includes(scheme));
    if (unknown !== undefined) throw unknownWord('scheme', unknown, CREATED_SCHEMES);
    // Before the references are renewed, so that the old FIB is still held.
    if (this.started) tx.onCommit(() => this.installRoutes());
    tx.assign<ManagementPort, 'tables'>(this, 'tables', resolveTables(settings, this.held.renew(tx)));
    this.authority.configure(settings, tx);
  }

  override start(): void {
    super.start();
    // Asking for it is what starts it.
    this.context.services.get(History);
    this.installRoutes();
  }

  override details(): Record<string, string> {
    return { ...super.details(), uri: 'internal://' };
  }

  findFace(faceId: number): Face | undefined {
    const face = this.faceTable.get(faceId) ?? (faceId === FaceId.Null ? new NullFace(this) : undefined);
    return face?.removed || face instanceof Listener ? undefined : face;
  }

  protected override allocateId(): number {
    return this.faceTable.allocateManagementId();
  }

  protected transmit(packet: Packet): string | undefined {
    const { ndn } = packet;
    const bytes = frameOf(packet);
    const name = Name.fromValue(bytes.subarray(ndn.nameStart - packet.start, ndn.nameEnd - packet.start));
    if (ndn.type !== NdnType.Interest)
      return this.fetcher.takeReply(name, ndn.type === NdnType.Data ? bytes : undefined);
    const { mustBeFresh } = ndn;
    const { fromLocalFace: local, incomingFaceId: faceId } = ndn.link;
    const request = {
      bytes,
      name,
      mustBeFresh,
      faceId,
      local,
      pitToken: ndn.link.pitToken.slice(0, ndn.link.pitTokenLength),
    };
    const refusal = this.refusalOf(request);
    if (refusal === undefined) this.serve(request);
    else this.nack(request, refusal === 'queue-full' ? NackReason.Congestion : NackReason.NoRoute);
    return refusal;
  }

  protected override refusal({ bytes, ndn }: Packet): string | undefined {
    const name = Name.fromValue(bytes.slice(ndn.nameStart, ndn.nameEnd));
    return ndn.type === NdnType.Interest ? this.refusalOf({ name, local: ndn.link.fromLocalFace }) : undefined;
  }

  private refusalOf({ name, local }: Pick<Request, 'name' | 'local'>): string | undefined {
    if (!LOCALHOP_NFD.isPrefixOf(name) && !(local && LOCALHOST_NFD.isPrefixOf(name))) return 'not-management';
    if (!local && !this.authority.admitsRemote) return 'no-trust-anchors';
    const full = local ? this.underway.local >= ManagementLimit.Local : this.underway.remote >= ManagementLimit.Remote;
    return full ? 'queue-full' : undefined;
  }

  /** The await lets the packet's run end before any table changes. */
  private async serve(request: Request): Promise<void> {
    const scope = request.local ? 'local' : 'remote';
    this.underway[scope]++;
    try {
      await Promise.resolve();
      if (this.started) await this.dispatcher.dispatch(request);
    } catch (error) {
      this.context.report(error, `${this.label} failed on a request`);
    } finally {
      this.underway[scope]--;
    }
  }

  private nack({ bytes, pitToken }: Request, reason: NackReason): void {
    this.enter(bytes, (ndn) => {
      ndn.type = NdnType.Nack;
      ndn.link.nackReason = reason;
      ndn.link.setPitToken(pitToken, 0, pitToken.length);
    });
  }

  /** Sends a packet into the forwarder, as soon as no other is running. */
  private enter(bytes: Uint8Array, setLinkFields: (ndn: NdnHeader) => void): void {
    const flush = (): void => {
      const packet = this.started ? this.parse(bytes, 0, bytes.length) : undefined;
      if (packet === undefined) return;
      setLinkFields(packet.ndn);
      this.input(packet);
    };
    this.context.guard(() => this.context.batch.flushLater({ flush }));
  }

  private installRoutes(): void {
    if (!this.removed) this.ownRoutes.install(this.tables, this.authority.admitsRemote);
  }
}

function keepOutOfCaches(ndn: NdnHeader): void {
  ndn.link.noCache = true;
}

function resolveTables(settings: ManagementPortDesc, references: References): Tables {
  const resolve = <T extends FwdObject>(field: keyof Tables, expected: ObjectClass<T>): T | undefined =>
    settings[field] && within(field, () => references.resolve(settings[field], expected));
  const [fib, rib] = [resolve('fib', Fib), resolve('rib', Rib)];
  if (fib === undefined) throw invalid('fib: a management port needs one, to be reached by');
  return { fib, rib, pit: resolve('pit', Pit), cs: resolve('cs', Cs) };
}

export const management = definePort({
  word: 'management',
  about: 'Answers the NFD management protocol.',
  proto: [PortType.MANAGEMENT, 'management'],
  speaksNdn: true,
  settings: message(ManagementPortDescSchema, {
    pit: optional(table, 'the PIT that it reports on'),
    cs: optional(table, 'the content store that it manages'),
    fib: optional(table, 'the FIB that it manages'),
    rib: optional(table, 'the RIB that it manages'),
    trustAnchors: optional(list(certificate), 'short for a `localhopSecurity` with only these anchors'),
    authorizations: optional(
      list(authorization),
      'who may send commands other than those of `rib`; with none, every local face',
    ),
    localhostSecurity: optional(trustPolicy, 'judges `rib` commands from local faces; without it, all pass'),
    localhopSecurity: optional(trustPolicy, 'judges `rib` commands from remote faces; without it, none passes'),
    announcementSecurity: optional(
      trustPolicy,
      'judges prefix announcements; without it, `localhopSecurity` judges remote ones',
    ),
    refusedSchemes: optional(
      list(text),
      'what `faces/create` does not make, of `tcp4`, `tcp6`, `udp4`, `udp6` and `ether`',
    ),
  }),
  wire: 'none',
  counters: {
    commands: 'commands that it got',
    commands_refused: 'those of them that it refused',
  },
  drops: {
    'no-trust-anchors': 'a remote face used /localhop/nfd, which is off. It gets a NoRoute Nack',
    'bad-announcement': 'the self-learning strategy learns nothing from this prefix announcement. Its Data goes on',
    'not-management': 'the packet is neither a request nor a certificate that was asked for',
    'no-such-segment': 'the version or segment of a dataset is gone, or never was',
  },
  create: (context, id, desc) => new ManagementPort(context, id, desc),
});
