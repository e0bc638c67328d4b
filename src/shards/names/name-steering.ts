// Which shard takes an NDN packet.
//
// The *home* of a name is the shard that it hashes to, without its implicit digest. That is where its Interests are
// pending, its Data is cached and its nonces die. The shard that reads a packet sends it on unparsed: Data to the shard
// in its PIT token, and all else to the home of its name. Only CanBePrefix needs more, since the names then differ:
//
//   the Interest   asks the cache of each shard, and is pending at its own home if none has an answer
//   the Data       is offered to each shard that has a stray for it (`core/strays.ts`), and is cached at its own home
//
// `tours.ts` has those two.
import type { Context } from '../../core/context';
import { SOCKET_WORK } from '../../core/name-shares';
import type { Shard } from '../../core/shard';
import { LinkFace } from '../../forwarder/faces/link-face';
import { MemifTransport } from '../../forwarder/faces/transports/memif';
import { Cs } from '../../forwarder/tables/cs';
import { HashedName } from '../../forwarder/tables/names/hashed-name';
import { isScopedAt } from '../../forwarder/tables/names/scope';
import { shardInToken } from '../../forwarder/tables/pit/interest-fields';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { TlvCursor } from '../../packet/tlv-cursor';
import type { Port } from '../../pipeline/port';
import type { UnreadNdn } from '../../pipeline/steering';
import { DIGEST_SIZE, Tlv } from '../../tlv/tlv-types';
import type { Cleanups } from '../cleanups';
import type { Naming } from '../memory';
import { countOverflow } from '../packets/outbox';
import { Errand } from '../packets/parcel';
import { NameTables } from './name-tables';
import { type Neighbourhood, servedIn, Tours } from './tours';

/** It stays while the shards do, since a name that moves leaves its cached Data behind. */
export function namingIn(context: Context): Naming {
  // Each shard reads and writes such a face itself.
  const onMemif = context.objects
    .all()
    .some((face) => face instanceof LinkFace && face.transport instanceof MemifTransport);
  return { seed: context.services.get(HashedName).seed, serialWork: onMemif ? 0 : SOCKET_WORK };
}

export class NameSteering {
  readonly tables: NameTables;
  readonly tours: Tours;
  private readonly element = new TlvCursor();

  constructor(
    private readonly context: Context,
    private readonly shard: Shard,
    private readonly exchange: Neighbourhood & { readonly cleanups: Cleanups },
  ) {
    this.tables = new NameTables(context, shard, exchange.cleanups);
    this.tours = new Tours(shard.index, this.tables, exchange);
  }

  /** False, having done nothing, if it takes parsing to tell where the packet belongs. */
  takesUnread(face: Port, unread: UnreadNdn): boolean {
    const { element } = this;
    const { bytes, start, end, tokenAt, tokenLength } = unread;
    const { index, count, names } = this.shard;
    const issuer = bytes[start] === Tlv.Data ? shardInToken(bytes, tokenAt, tokenLength) : -1;
    const byName = issuer < 0 || issuer >= count;
    if (byName && !this.findOrdinaryName(unread)) return false;
    const hash = byName ? this.tables.names.hashOfBytes(bytes, element.start, element.end) : 0;
    const shard = byName ? names.homeOf(hash) : issuer;
    const errand = byName ? Errand.ArriveHome : Errand.ArriveNdn;
    if (shard === index) this.read(face, unread, byName, hash);
    else if (!this.exchange.outbox.sendUnread(shard, errand, face, unread, hash)) countOverflow(face, end - start);
    return true;
  }

  /** Parses a packet and has it enter the face. `hash` counts only if its name is known to be `atHome` here. */
  read(face: Port, { bytes, start, end, tokenAt, tokenLength }: UnreadNdn, atHome: boolean, hash: number): void {
    const packet = face.parse(bytes, start, end);
    if (packet === undefined) return;
    const { ndn } = packet;
    const { strays, names } = this.shard;
    ndn.link.setPitToken(bytes, tokenAt, tokenAt + tokenLength);
    ndn.hashed = atHome;
    ndn.nameHash = hash;
    // While there are no strays, all that is pending is at home. So an entry for the Data shows that it is too.
    const needsNoOther =
      ndn.type === NdnType.Data
        ? !strays.any && (atHome || this.tables.hasEntryInToken(packet))
        : atHome && !ndn.canBePrefix;
    // The names may have been taken back from this shard while the packet was on its way.
    if (needsNoOther && names.divided) this.exchange.run(face, packet);
    else face.input(packet);
  }

  /** True if the packet, which is entering the port, has been dealt with. */
  diverts(port: Port, packet: Packet): boolean {
    const { tables, tours } = this;
    const { index, count, strays, names } = this.shard;
    const { bytes, ndn } = packet;
    if (tours.visiting) return false;
    const home = tables.homeOf(packet);
    const isInterest = ndn.type === NdnType.Interest;
    const waiting = !isInterest && strays.any ? strays.shardsFor(tables.names.ofPacket(packet)) : 0;
    if (isInterest && ndn.canBePrefix && names.divided && !isScopedAt(bytes, ndn.nameStart, ndn.nameEnd)) {
      tours.seek(port, packet, (1 << count) - 1, undefined);
    } else if ((waiting & ~(1 << home)) !== 0) tours.offer(port, packet, waiting | (1 << home), false);
    else if (home !== index) this.exchange.outbox.handOver(home, Errand.Input, port, packet);
    else return false;
    return true;
  }

  /** Does an errand of NDN's own for another shard. */
  take(errand: Errand, port: Port, packet: Packet, argument: number, note: Uint8Array | undefined): void {
    if (errand === Errand.Seek) this.tours.seek(port, packet, argument, note);
    else if (errand === Errand.Offer) this.tours.offer(port, packet, argument, false);
    else if (errand === Errand.OfferAgain) {
      packet.ndn.served = servedIn(note);
      this.tours.offer(port, packet, argument, true);
    } else {
      const cs = this.context.objects.findByNid(argument);
      const unsolicited = errand === Errand.CacheUnsolicited;
      if (cs instanceof Cs && cs.objection(packet, unsolicited) === undefined) cs.insert(packet, unsolicited);
    }
  }

  /** Moves `element` to the packet's name. False unless that is one whose hash alone says where the packet goes. */
  private findOrdinaryName({ bytes, start, end }: UnreadNdn): boolean {
    const { element } = this;
    if (!element.read(bytes, start, end) || !element.read(bytes, element.start, end)) return false;
    const digestAt = element.end - DIGEST_SIZE - 2;
    const mayHaveDigest =
      digestAt >= element.start &&
      bytes[digestAt] === Tlv.ImplicitSha256DigestComponent &&
      bytes[digestAt + 1] === DIGEST_SIZE;
    const mayBePrefix = bytes[element.end] === Tlv.CanBePrefix;
    return (
      element.type === Tlv.Name && !mayHaveDigest && !mayBePrefix && !isScopedAt(bytes, element.start, element.end)
    );
  }
}
