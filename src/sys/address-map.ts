import { Sockaddr, type SocketAddress } from './socket-address';

interface Entry<T> {
  readonly address: SocketAddress;
  readonly value: T;
}

/** A map by socket address whose lookups allocate nothing. The seed keeps peers from choosing to collide. */
export class AddressMap<T> {
  size = 0;
  private readonly buckets = new Map<number, Entry<T>[]>();

  constructor(private readonly seed: number) {}

  get(address: SocketAddress): T | undefined {
    const bucket = this.buckets.get(this.hash(address));
    if (bucket === undefined) return undefined;
    for (let i = 0; i < bucket.length; i++) if (bucket[i].address.equals(address)) return bucket[i].value;
    return undefined;
  }

  /** The value for a sender as Linux reports it: under that very address, or else one that `matches` it. */
  match(reported: SocketAddress): T | undefined {
    const bucket = this.buckets.get(this.hash(reported));
    if (bucket === undefined) return undefined;
    let found: T | undefined;
    for (let i = 0; i < bucket.length; i++) {
      if (bucket[i].address.equals(reported)) return bucket[i].value;
      if (bucket[i].address.matches(reported)) found = bucket[i].value;
    }
    return found;
  }

  set(address: SocketAddress, value: T): void {
    this.delete(address);
    const hash = this.hash(address);
    this.buckets.set(hash, [...(this.buckets.get(hash) ?? []), { address: address.clone(), value }]);
    this.size++;
  }

  delete(address: SocketAddress): void {
    const hash = this.hash(address);
    const bucket = this.buckets.get(hash) ?? [];
    const rest = bucket.filter((entry) => !entry.address.equals(address));
    this.size -= bucket.length - rest.length;
    if (rest.length === 0) this.buckets.delete(hash);
    else this.buckets.set(hash, rest);
  }

  *values(): Generator<T> {
    for (const bucket of this.buckets.values()) for (const { value } of bucket) yield value;
  }

  private hash({ words }: SocketAddress): number {
    let hash = this.seed;
    // Not the zone, so that `match` finds an address that was written without one.
    for (let i = 0; i < Sockaddr.ScopeWord; i++) {
      hash = Math.imul(hash ^ words[i], 0x9e3779b1);
      hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
    }
    // 30 bits are a small integer on every build of V8.
    return hash >>> 2;
  }
}
