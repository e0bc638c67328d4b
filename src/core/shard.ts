import type { NameShares } from './name-shares';
import type { FwdObject } from './object';
import type { SharedBuckets } from './shared-buckets';
import type { Strays } from './strays';

/** An entry that ages gets this many timeouts, so that the other shards need hear of its use only now and then. */
export const SHARED_TIMEOUT = 1 + 1 / 16;

/** What a kind sees of the other threads of its context. `context.shard` has it while there are several. */
export interface Shard {
  /** The first shard, 0, has the ports, and answers requests. The others run copies of its objects. */
  readonly index: number;
  readonly count: number;
  readonly buckets: SharedBuckets;
  /** @internal */
  readonly names: NameShares;
  /** @internal */
  readonly nameSeed: number;
  /** @internal */
  readonly strays: Strays;
  /**
   * Gives 32-bit words to `hearShard` of the object's copy in each other shard, before that takes its next packet.
   * News is lost, and counted, if too much waits; so say all that a copy needs each time.
   */
  tell(object: FwdObject, words: ArrayLike<number>): void;
  /** In the first shard: brings the counters, and each object's `elsewhere`, up to date. */
  gather(): Promise<void>;
  /** @internal In the first shard: resolves once the others have run the packets that they were given. */
  settle(): Promise<void>;
  /** In the first shard: what `answerShard` says of the object's copy in one other. Undefined if that has gone. */
  ask(shard: number, object: FwdObject, question: unknown): Promise<unknown>;
}
