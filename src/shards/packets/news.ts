import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import type { SharedMemory } from '../memory';
import { Ring } from './ring';

const enum Word {
  Nid,
  Mark,
  Length,
  Head,
}

/** Tells an object from a later one with its NID. */
function markOf({ id, kind }: FwdObject): number {
  let mark = 0;
  for (let i = 0; i < id.length; i++) mark = Math.imul(mark ^ id.charCodeAt(i), 0x01000193);
  for (let i = 0; i < kind.length; i++) mark = Math.imul(mark ^ kind.charCodeAt(i), 0x01000193);
  return mark;
}

/**
 * What objects learn from traffic, on its way to their copies. It is published at once, and heard before the next
 * packet, so an answer never overtakes the news of the packet that caused it.
 */
export class News {
  private readonly outgoing: Ring[];
  private readonly incoming: Ring[];
  private readonly tidings: Int32Array;

  constructor(
    private readonly context: Context,
    private readonly memory: SharedMemory,
    private readonly index: number,
  ) {
    this.outgoing = memory.news[index].map((ring) => new Ring(ring));
    this.incoming = memory.news.map((rings) => new Ring(rings[index]));
    this.tidings = memory.tidings[index];
  }

  /** A plain read, since it is made for each packet. */
  get waiting(): boolean {
    return this.tidings[0] !== 0;
  }

  tell(object: FwdObject, words: ArrayLike<number>): void {
    for (let shard = 0; shard < this.outgoing.length; shard++) {
      if (shard === this.index) continue;
      const ring = this.outgoing[shard];
      const at = ring.reserve(4 * (Word.Head + words.length));
      if (at < 0) {
        object.counters.count('shard_news_lost');
        continue;
      }
      ring.words[at + Word.Nid] = object.nid;
      ring.words[at + Word.Mark] = markOf(object);
      ring.words[at + Word.Length] = words.length;
      for (let i = 0; i < words.length; i++) ring.words[at + Word.Head + i] = words[i];
      ring.publish();
      Atomics.store(this.memory.tidings[shard], 0, 1);
    }
  }

  /** Takes note of what has come. The caller then catches up with changes, since news may be of a new object. */
  look(): void {
    Atomics.store(this.tidings, 0, 0);
    for (const ring of this.incoming) ring.look();
  }

  hear(): void {
    for (const ring of this.incoming) {
      while (ring.unread) this.deliver(ring.words, ring.next());
      ring.release();
    }
  }

  private deliver(words: Int32Array, at: number): void {
    const object = this.context.objects.findByNid(words[at + Word.Nid]);
    if (object === undefined || markOf(object) !== words[at + Word.Mark]) return;
    try {
      object.hearShard?.(words.subarray(at + Word.Head, at + Word.Head + words[at + Word.Length]));
    } catch (error) {
      this.context.report(error, `${object.label} failed on news from another shard`);
    }
  }
}
