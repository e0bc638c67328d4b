import type { Clock } from '../core/clock';
import { NameShares } from '../core/name-shares';
import type { Shard } from '../core/shard';
import { SharedBuckets } from '../core/shared-buckets';
import { Strays } from '../core/strays';
import { Gate } from './changes/gate';
import { Ring } from './packets/ring';

export const PACKET_RING_BYTES = 4 << 20;
const NEWS_RING_BYTES = 1 << 20;
const CACHE_LINE = 64;

/** What decides the shard of an NDN name. */
export interface Naming {
  readonly seed: number;
  readonly serialWork: number;
}

/** All that the shards of one context share, but for its tables. A page takes memory only once it is used. */
export interface SharedMemory {
  /** Rings, by the shard that writes and then the one that reads. */
  readonly packets: readonly (readonly SharedArrayBuffer[])[];
  readonly news: readonly (readonly SharedArrayBuffer[])[];
  /** For each shard, a word that goes up to wake it. */
  readonly bells: readonly Int32Array[];
  /** For each shard, a word that is 1 while there may be news for it. */
  readonly tidings: readonly Int32Array[];
  /** A word that goes up whenever a shard has given another some packets to run. */
  readonly crossings: Int32Array;
  readonly gate: Int32Array;
  readonly buckets: SharedArrayBuffer;
  readonly strays: readonly Int32Array[];
  readonly naming: Naming;
}

export function allocateMemory(count: number, naming: Naming): SharedMemory {
  const each = <T>(make: () => T): T[] => Array.from({ length: count }, make);
  const word = (): Int32Array => new Int32Array(new SharedArrayBuffer(CACHE_LINE));
  return {
    packets: each(() => each(() => Ring.allocate(PACKET_RING_BYTES))),
    news: each(() => each(() => Ring.allocate(NEWS_RING_BYTES))),
    bells: each(word),
    tidings: each(word),
    crossings: word(),
    gate: Gate.allocate(count),
    buckets: new SharedArrayBuffer(SharedBuckets.bytes),
    strays: each(Strays.allocate),
    naming,
  };
}

/** What one shard makes of it. */
export function shardIn(
  memory: SharedMemory,
  index: number,
  clock: Clock,
): Omit<Shard, 'tell' | 'gather' | 'ask' | 'settle'> {
  // Each thread's clock may have an origin of its own; the process has one.
  const buckets = new SharedBuckets(memory.buckets, Number(process.hrtime.bigint()) / 1e6 - clock.now());
  const { bells, naming } = memory;
  const names = new NameShares(bells.length, naming.serialWork);
  return {
    index,
    count: bells.length,
    buckets,
    names,
    nameSeed: naming.seed,
    strays: new Strays(memory.strays, index),
  };
}
