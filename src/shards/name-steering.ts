// Which shard takes an NDN packet. All faces are the first shard's, so that is where this is decided.
//
// A name belongs to the shard that it hashes to, without its implicit digest. So an Interest for an exact name meets its
// Data there, whether or not that comes with a PIT token. What cannot be placed by its name waits in the first shard,
// which looks in its own PIT and cache before it gives a packet away.
import type { Context } from '../core/context';
import type { FwdObject } from '../core/object';
import { shardOfName } from '../core/shard';
import { Cs } from '../forwarder/tables/cs';
import { Fib } from '../forwarder/tables/fib';
import { HashedName } from '../forwarder/tables/names/hashed-name';
import { isUnder, LOCALHOP, LOCALHOST } from '../forwarder/tables/names/scope';
import { Pit } from '../forwarder/tables/pit';
import { scramble } from '../packet/hash';
import { NdnType } from '../packet/ndn-header';
import type { Packet } from '../packet/packet';
import { Errand } from './parcel';

export class NameSteering {
  /** What the shard that `choose` named is to do. */
  errand = Errand.Input;
  private readonly pits: Pit[] = [];
  private readonly caches: Cs[] = [];
  private readonly fibs: Fib[] = [];
  private readonly names: HashedName;

  constructor(
    context: Context,
    private readonly count: number,
  ) {
    this.names = context.services.get(HashedName);
  }

  /** Call it for each object. */
  notice(object: FwdObject): void {
    if (object instanceof Pit) keepWhileAlive(this.pits, object);
    else if (object instanceof Cs) keepWhileAlive(this.caches, object);
    else if (object instanceof Fib) keepWhileAlive(this.fibs, object);
  }

  choose(packet: Packet): number {
    const { type, canBePrefix } = packet.ndn;
    this.errand = Errand.Input;
    if (type === NdnType.Interest && canBePrefix) {
      // Any shard may have cached an answer. It asks each, from the last, and is pending in the first.
      this.errand = Errand.Seek;
      return this.staysFirst(packet) ? 0 : this.count - 1;
    }
    const owner = this.ownerOf(packet);
    if (owner === 0) return 0;
    if (type === NdnType.Interest) return this.staysFirst(packet) ? 0 : owner;
    if (isScoped(packet)) return 0;
    if (!this.isAwaited(packet)) return owner;
    // Data that answers an Interest here may answer one for its exact name too.
    this.errand = Errand.Offer;
    return type === NdnType.Data ? owner : 0;
  }

  isCached(interest: Packet): boolean {
    const { caches } = this;
    for (let i = 0; i < caches.length; i++) if (caches[i].lookup(interest) !== 0) return true;
    return false;
  }

  /** For a Data or a Nack. */
  isAwaited(packet: Packet): boolean {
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

  private ownerOf(packet: Packet): number {
    const { names } = this;
    const name = packet.ndn.digestAt < 0 ? undefined : names.ofPacket(packet);
    const hash = name === undefined ? names.hashOf(packet) : name.hashAt(name.depth - 1);
    // Scrambled, or each shard would fill only a part of its hash tables.
    return shardOfName(scramble(hash, 1) >>> 1, this.count);
  }

  private staysFirst(interest: Packet): boolean {
    const { caches, fibs } = this;
    for (let i = 0; i < caches.length; i++) if (!caches[i].divisible) return true;
    for (let i = 0; i < fibs.length; i++) if (fibs[i].learnsRoutesFor(interest)) return true;
    return isScoped(interest) || this.isCached(interest);
  }
}

function keepWhileAlive<T extends FwdObject>(list: T[], object: T): void {
  list.push(object);
  object.onCleanup(() => list.splice(list.indexOf(object), 1));
}

/** Management, and the commands that the forwarder itself sends, are the first shard's. */
function isScoped(packet: Packet): boolean {
  return isUnder(packet, LOCALHOST) || isUnder(packet, LOCALHOP);
}
