import type { FwdObject } from './object';
import type { SharedBuckets } from './shared-buckets';
import type { Strays } from './strays';

/** An entry that ages gets this many timeouts, so that the other shards need hear of its use only now and then. */
export const SHARED_TIMEOUT = 1 + 1 / 16;

/** The part of an NDN exchange that is the work of its faces, which the first shard does for all. */
const FACE_WORK = 0.14;
const HASH_VALUES = 1 << 16;

/** The first shard takes so much fewer names that all are equally busy, but never none: it has management's too. */
export function nameShareOf(index: number, count: number): number {
  const first = Math.max((1 / count - FACE_WORK) / (1 - FACE_WORK), 1 / (8 * count));
  return index === 0 ? first : (1 - first) / (count - 1);
}

/** The shard of a name, by the hash that the NDN tables have of it. */
export function shardOfName(hash: number, count: number): number {
  // Mixed, or each shard would fill only a part of its own tables.
  const beyondFirst = (Math.imul(hash, 0x9e3779b1) >>> 16) / HASH_VALUES - nameShareOf(0, count);
  return beyondFirst < 0 ? 0 : (1 + beyondFirst / nameShareOf(1, count)) | 0;
}

/** What a kind sees of the other threads of its context. `context.shard` has it while there are several. */
export interface Shard {
  /** The first shard, 0, has the ports, and answers requests. The others run copies of its objects. */
  readonly index: number;
  readonly count: number;
  readonly buckets: SharedBuckets;
  readonly strays: Strays;
  readonly nameSeed: number;
  /**
   * Gives 32-bit words to `hearShard` of the object's copy in each other shard, before that takes its next packet.
   * News is lost, and counted, if too much waits; so say all that a copy needs each time.
   */
  tell(object: FwdObject, words: ArrayLike<number>): void;
  /** In the first shard: brings the counters, and each object's `elsewhere`, up to date. */
  gather(): Promise<void>;
  /** In the first shard: what `answerShard` says of the object's copy in one other. Undefined if that has gone. */
  ask(shard: number, object: FwdObject, question: unknown): Promise<unknown>;
}
