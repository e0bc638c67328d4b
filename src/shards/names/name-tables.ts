import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import type { Shard } from '../../core/shard';
import { Cs } from '../../forwarder/tables/cs';
import { Fib } from '../../forwarder/tables/fib';
import { HashedName } from '../../forwarder/tables/names/hashed-name';
import { isScopedAt } from '../../forwarder/tables/names/scope';
import { Pit } from '../../forwarder/tables/pit';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import type { Cleanups } from '../cleanups';

/** The NDN tables of one shard, as steering asks them. A graph may have several of each kind. */
export class NameTables {
  readonly pits: Pit[] = [];
  readonly names: HashedName;
  private readonly caches: Cs[] = [];
  private readonly fibs: Fib[] = [];

  constructor(
    context: Context,
    private readonly shard: Shard,
    private readonly cleanups: Cleanups,
  ) {
    this.names = context.services.get(HashedName);
  }

  /** Call it for each object. */
  notice(object: FwdObject): void {
    if (object instanceof Pit) this.keep(this.pits, object);
    else if (object instanceof Cs) this.keep(this.caches, object);
    else if (object instanceof Fib) this.keep(this.fibs, object);
  }

  /** Call it after each transaction. The first shard has all names while a table is small, or a strategy needs its RIB. */
  review(): void {
    const { pits, caches, fibs, shard } = this;
    const divided = [...pits, ...caches].every(({ divisible }) => divisible) && !fibs.some((fib) => fib.learnsRoutes);
    if (divided === shard.names.divided) return;
    shard.names.divided = divided;
    this.rehome();
  }

  /** Names have other homes than before: what is pending may be a stray now, and a cache may have less room. */
  rehome(): void {
    for (const pit of this.pits) pit.store.listStrays(this.names);
    for (const cs of this.caches) cs.fit();
  }

  /** Management, and the commands that the forwarder itself sends, are the first shard's. */
  homeOf(packet: Packet): number {
    const { names } = this;
    const { bytes, ndn } = packet;
    if (isScopedAt(bytes, ndn.nameStart, ndn.nameEnd)) return 0;
    const name = ndn.digestAt < 0 ? undefined : names.ofPacket(packet);
    return this.shard.names.homeOf(name === undefined ? names.hashOf(packet) : name.hashAt(name.depth - 1));
  }

  /** The name of the Data that this shard would answer the Interest with. */
  cachedAnswer(interest: Packet): Uint8Array | undefined {
    const { caches } = this;
    for (let i = 0; i < caches.length; i++) {
      const id = caches[i].lookup(interest);
      if (id !== 0) return caches[i].store.nameOf(id);
    }
    return undefined;
  }

  /** For a dry run, which is made in the shard with the least claim in byte order, or at home if none has one. */
  claimOn(packet: Packet): Uint8Array | undefined {
    const { type, canBePrefix } = packet.ndn;
    if (type === NdnType.Interest) return canBePrefix ? this.cachedAnswer(packet) : undefined;
    return this.isAwaited(packet) ? Uint8Array.of(this.homeOf(packet) === this.shard.index ? 0 : 1) : undefined;
  }

  hasEntryInToken(data: Packet): boolean {
    const { pits } = this;
    for (let i = 0; i < pits.length; i++) if (pits[i].matches.entryByToken(data, pits[i].nid) !== 0) return true;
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

  private keep<T extends FwdObject>(list: T[], object: T): void {
    list.push(object);
    this.cleanups.listen(object, () => list.splice(list.indexOf(object), 1));
  }
}
