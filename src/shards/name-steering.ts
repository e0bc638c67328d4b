// Which shard takes an NDN packet.
//
// The *home* of a name is the shard that it hashes to, without its implicit digest. That is where its Interests are
// pending, its Data is cached and its nonces die. The shard that reads a packet sends it on unparsed: Data to the shard
// in its PIT token, and all else to the home of its name. Only CanBePrefix needs more, since the names then differ:
//
//   the Interest   asks the cache of each shard. The first that has an answer takes it; failing that, it goes home
//   the Data       is offered to each shard that has a stray for it (`core/strays.ts`), and last to its own home
//
// The first shard is home to all that needs its RIB or its management, and to every name if a PIT or a cache is too small to divide.
import type { Context } from '../core/context';
import { SOCKET_WORK } from '../core/name-shares';
import type { FwdObject } from '../core/object';
import type { Shard } from '../core/shard';
import { LinkFace } from '../forwarder/faces/link-face';
import { MemifTransport } from '../forwarder/faces/transports/memif';
import { Cs } from '../forwarder/tables/cs';
import { Fib } from '../forwarder/tables/fib';
import { HashedName } from '../forwarder/tables/names/hashed-name';
import { isScopedAt } from '../forwarder/tables/names/scope';
import { Pit } from '../forwarder/tables/pit';
import { shardInToken } from '../forwarder/tables/pit/interest-fields';
import { NdnType } from '../packet/ndn-header';
import { Packet } from '../packet/packet';
import { TlvCursor } from '../packet/tlv-cursor';
import type { Port } from '../pipeline/port';
import type { UnreadNdn } from '../pipeline/steering';
import { Tlv } from '../tlv/tlv-types';
import type { Cleanups } from './cleanups';
import type { Naming } from './memory';
import { countOverflow, type Outbox } from './outbox';
import { Errand } from './parcel';
import type { Roster } from './roster';

const DIGEST_BYTES = 32;
const DIGEST_COMPONENT = 2 + DIGEST_BYTES;

interface Neighbourhood {
  readonly outbox: Outbox;
  readonly roster: Roster;
  readonly cleanups: Cleanups;
  run(port: Port, packet: Packet): void;
}

/** It stays while the shards do, since a name that moves leaves its cached Data behind. */
export function namingIn(context: Context): Naming {
  // Each shard reads and writes such a face itself.
  const onMemif = context.objects
    .all()
    .some((face) => face instanceof LinkFace && face.transport instanceof MemifTransport);
  return { seed: context.services.get(HashedName).seed, serialWork: onMemif ? 0 : SOCKET_WORK };
}

export class NameSteering {
  private readonly pits: Pit[] = [];
  private readonly caches: Cs[] = [];
  private readonly fibs: Fib[] = [];
  private readonly names: HashedName;
  private readonly element = new TlvCursor();
  /** Data as it came, for the next shard, while this one's actions have it. */
  private readonly offered = new Packet();
  private takingOffer = false;
  /** As of the last `review`. */
  private divisible = true;
  private learning = false;

  constructor(
    private readonly context: Context,
    private readonly shard: Shard,
    private readonly exchange: Neighbourhood,
  ) {
    this.names = context.services.get(HashedName);
  }

  /** Call it for each object. */
  notice(object: FwdObject): void {
    if (object instanceof Pit) this.keep(this.pits, object);
    else if (object instanceof Cs) this.keep(this.caches, object);
    else if (object instanceof Fib) this.keep(this.fibs, object);
  }

  /** Call it after each transaction. */
  review(): void {
    this.divisible = [...this.pits, ...this.caches].every(({ divisible }) => divisible);
    this.learning = this.fibs.some(({ learnsRoutes }) => learnsRoutes);
  }

  /** False, having done nothing, if it takes parsing to tell where the packet belongs. */
  takesUnread(face: Port, unread: UnreadNdn): boolean {
    const { element } = this;
    const { bytes, start, tokenAt, tokenLength } = unread;
    const { index, count } = this.shard;
    let shard = bytes[start] === Tlv.Data ? shardInToken(bytes, tokenAt, tokenLength) : -1;
    const byName = shard < 0 || shard >= count;
    if (byName && !this.findOrdinaryName(unread)) return false;
    const hash = byName ? this.names.hashOfBytes(bytes, element.start, element.end) : 0;
    if (byName) shard = this.shard.names.homeOf(hash);
    if (shard === index) this.read(face, unread, byName, hash);
    else if (
      !this.exchange.outbox.sendUnread(shard, byName ? Errand.ArriveHome : Errand.ArriveNdn, face, unread, hash)
    ) {
      countOverflow(face, unread.end - start);
    }
    return true;
  }

  /** Parses a packet and has it enter the face. `hash` counts only if its name is known to be `atHome` here. */
  read(face: Port, { bytes, start, end, tokenAt, tokenLength }: UnreadNdn, atHome: boolean, hash: number): void {
    const packet = face.parse(bytes, start, end);
    if (packet === undefined) return;
    const { ndn } = packet;
    ndn.link.setPitToken(bytes, tokenAt, tokenAt + tokenLength);
    ndn.hashed = atHome;
    ndn.nameHash = hash;
    const isData = ndn.type === NdnType.Data;
    const stays = isData
      ? !this.shard.strays.any && (atHome || this.hasEntryInToken(packet))
      : atHome && !ndn.canBePrefix;
    if (stays) this.exchange.run(face, packet);
    else face.input(packet);
  }

  /** True if the packet, which is entering the port, has been dealt with. */
  diverts(port: Port, packet: Packet): boolean {
    // Actions hand it from face to face, and it is to meet this shard's PIT.
    if (this.takingOffer) return false;
    const { index, count, strays } = this.shard;
    const { type, canBePrefix } = packet.ndn;
    const pinned = this.isPinned(packet);
    if (type === NdnType.Interest && canBePrefix && !pinned) return this.seek(port, packet, (1 << count) - 1);
    const home = pinned ? 0 : this.hashedHomeOf(packet);
    const waiting = type !== NdnType.Interest && strays.any ? strays.shardsFor(this.names.ofPacket(packet)) : 0;
    if ((waiting & ~(1 << home)) !== 0) this.offer(port, packet, waiting | (1 << home), false);
    else if (home !== index) this.exchange.outbox.handOver(home, Errand.Input, port, packet);
    else return false;
    return true;
  }

  /** Does an errand of NDN's own for another shard. */
  take(errand: Errand, port: Port, packet: Packet, argument: number): void {
    if (errand === Errand.Seek) {
      if (!this.seek(port, packet, argument)) this.exchange.run(port, packet);
    } else if (errand === Errand.Offer || errand === Errand.OfferAgain) {
      this.offer(port, packet, argument, errand === Errand.OfferAgain);
    } else {
      const cs = this.context.objects.findByNid(argument);
      const unsolicited = errand === Errand.CacheUnsolicited;
      if (cs instanceof Cs && cs.objection(packet, unsolicited) === undefined) cs.insert(packet, unsolicited);
    }
  }

  /** Data that has answered a stray is cached at home, where an Interest for its own name will look. */
  cachesElsewhere(cs: FwdObject, data: Packet, unsolicited: boolean): boolean {
    const { outbox, roster } = this.exchange;
    if (!this.takingOffer) return false;
    const home = this.homeOf(data);
    const port = home === this.shard.index ? undefined : roster.portWith(data.inputPort);
    if (port !== undefined)
      outbox.handOver(home, unsolicited ? Errand.CacheUnsolicited : Errand.Cache, port, data, cs.nid);
    return port !== undefined;
  }

  homeOf(packet: Packet): number {
    return this.isPinned(packet) ? 0 : this.hashedHomeOf(packet);
  }

  /** `unasked` has a bit for each shard whose cache is yet to be asked. False if the Interest is for this shard. */
  private seek(port: Port, interest: Packet, unasked: number): boolean {
    const { outbox } = this.exchange;
    const { index } = this.shard;
    if (this.isCached(interest)) return false;
    const home = this.homeOf(interest);
    const left = unasked & ~(1 << index) & ~(1 << home);
    if (left !== 0) outbox.handOver(lowestOf(left), Errand.Seek, port, interest, left);
    else if (home !== index) outbox.handOver(home, Errand.Input, port, interest);
    return left !== 0 || home !== index;
  }

  /** `shards` has a bit for each that is yet to be offered the packet. `taken` says that one has counted it. */
  private offer(port: Port, packet: Packet, shards: number, taken: boolean): void {
    const here = 1 << this.shard.index;
    const home = 1 << this.homeOf(packet);
    const others = shards & ~here;
    // What nobody awaits ends at home, which may want to cache it.
    const takes = (shards & here) !== 0 && ((others === 0 && !taken) || this.isAwaited(packet));
    let onward = packet;
    if (takes) {
      if (others !== 0) onward = this.keepForOthers(packet);
      this.takeOffer(port, packet, taken);
    }
    if (others === 0) return;
    const again = taken || takes;
    const left = here === home && !again ? shards : others;
    this.exchange.outbox.handOver(
      lowestOf(others & ~home || home),
      again ? Errand.OfferAgain : Errand.Offer,
      port,
      onward,
      left,
    );
  }

  /** The copy will know which faces this shard has served, so that none gets the Data twice. */
  private keepForOthers(packet: Packet): Packet {
    const { offered } = this;
    offered.copyFrom(packet);
    packet.ndn.served ??= new Set();
    offered.ndn.served = packet.ndn.served;
    return offered;
  }

  private takeOffer(port: Port, packet: Packet, counted: boolean): void {
    this.takingOffer = true;
    try {
      if (counted) port.inputAgain(packet);
      else this.exchange.run(port, packet);
    } finally {
      this.takingOffer = false;
    }
  }

  /** While there are no strays, that shows this shard to be its home. */
  private hasEntryInToken(data: Packet): boolean {
    const { pits } = this;
    for (let i = 0; i < pits.length; i++) if (pits[i].matches.entryByToken(data, pits[i].nid) !== 0) return true;
    return false;
  }

  private isCached(interest: Packet): boolean {
    const { caches } = this;
    for (let i = 0; i < caches.length; i++) if (caches[i].lookup(interest) !== 0) return true;
    return false;
  }

  /** For a Data or a Nack. */
  private isAwaited(packet: Packet): boolean {
    const { pits } = this;
    for (let i = 0; i < pits.length; i++) {
      const pit = pits[i];
      if (packet.ndn.type === NdnType.Nack) {
        if (pit.findNacked(packet) !== 0) return true;
      } else {
        pit.matches.search(packet, pit.nid);
        if (pit.matches.count > 0) return true;
      }
    }
    return false;
  }

  private hashedHomeOf(packet: Packet): number {
    const { names } = this;
    const name = packet.ndn.digestAt < 0 ? undefined : names.ofPacket(packet);
    return this.shard.names.homeOf(name === undefined ? names.hashOf(packet) : name.hashAt(name.depth - 1));
  }

  /** Moves `element` to the packet's name. False unless that is one whose hash alone gives its home. */
  private findOrdinaryName({ bytes, start, end }: UnreadNdn): boolean {
    const { element } = this;
    if (!this.divisible || this.learning) return false;
    if (!element.read(bytes, start, end) || !element.read(bytes, element.start, end) || element.type !== Tlv.Name)
      return false;
    const digestAt = element.end - DIGEST_COMPONENT;
    if (
      digestAt >= element.start &&
      bytes[digestAt] === Tlv.ImplicitSha256DigestComponent &&
      bytes[digestAt + 1] === DIGEST_BYTES
    )
      return false;
    // The search for a prefix begins here.
    return bytes[element.end] !== Tlv.CanBePrefix && !isScopedAt(bytes, element.start, element.end);
  }

  private isPinned(packet: Packet): boolean {
    const { fibs } = this;
    if (!this.divisible) return true;
    for (let i = 0; i < fibs.length; i++) if (fibs[i].learnsRoutesFor(packet)) return true;
    return isScopedAt(packet.bytes, packet.ndn.nameStart, packet.ndn.nameEnd);
  }

  private keep<T extends FwdObject>(list: T[], object: T): void {
    list.push(object);
    this.exchange.cleanups.listen(object, () => {
      list.splice(list.indexOf(object), 1);
      this.review();
    });
  }
}

const lowestOf = (shards: number): number => 31 - Math.clz32(shards & -shards);
