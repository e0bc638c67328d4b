import { createHash } from 'node:crypto';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import type { Batch } from './batch';
import type { Shard } from './shard';

/** For a bucket that never refills, since a shared one is kept as a time. */
const SLOWEST_PER_SECOND = 1e-3;

interface Identifier {
  identify(entry: EntryDesc): string;
}

/** What is being provisioned. A bucket is named after that, which is how its copies in other shards find it. */
export class BucketNames {
  /** In the first shard: the keys of those that the transaction in hand has made, for its commit to fill. */
  readonly fresh: number[] = [];
  private id = '';
  private table: Identifier | undefined = undefined;
  private entry: EntryDesc | undefined = undefined;
  private resumed: string | undefined = undefined;
  private made = 0;

  /** The buckets that are made next are those of the object's settings and actions, or of one of its entries. */
  begin(id: string, table?: Identifier, entry?: EntryDesc): void {
    this.id = id;
    this.table = table;
    this.entry = entry;
    this.resumed = undefined;
    this.made = 0;
  }

  /** As `begin`, for the `scope` that another shard had. */
  resume(scope: string): void {
    this.resumed = scope;
    this.made = 0;
  }

  get scope(): string {
    return this.resumed ?? JSON.stringify([this.id, this.entry && this.table?.identify(this.entry)]);
  }

  next(): string {
    return `${this.scope} ${this.made++}`;
  }
}

interface Owner {
  readonly batch: Batch;
  readonly bucketNames: BucketNames;
  readonly shard: Shard | undefined;
}

/** Full at first. All the shards of a context spend from the same one. */
export class TokenBucket {
  private tokens: number;
  private spentAt: number;
  private readonly name: string;
  private hash = 0;

  constructor(
    private readonly context: Owner,
    private readonly depth: number,
    private readonly perSecond: number,
  ) {
    this.tokens = depth;
    this.spentAt = context.batch.now;
    this.name = `${context.bucketNames.next()} ${depth} ${perSecond}`;
    if (context.shard?.index === 0) context.bucketNames.fresh.push(this.key);
  }

  /** Whether there are that many tokens. If so, and unless `dry`, they are spent. */
  take(count: number, dry: boolean): boolean {
    const { shard } = this.context;
    if (shard === undefined) return this.takeOwn(count, dry);
    // With no room among the shared ones, each shard has its part.
    return this.takeShared(shard, count, dry) ?? this.takeOwn(count * shard.count, dry);
  }

  private get key(): number {
    this.hash ||= createHash('sha256').update(this.name).digest().readUIntBE(0, 6);
    return this.hash;
  }

  private takeOwn(count: number, dry: boolean): boolean {
    const { now } = this.context.batch;
    const tokens = Math.min(this.depth, this.tokens + ((now - this.spentAt) * this.perSecond) / 1000);
    if (count > tokens) return false;
    if (!dry) {
      this.tokens = tokens - count;
      this.spentAt = now;
    }
    return true;
  }

  private takeShared({ buckets }: Shard, count: number, dry: boolean): boolean | undefined {
    const { depth, perSecond } = this;
    const tokenMs = 1000 / Math.max(perSecond, SLOWEST_PER_SECOND);
    // Half a token covers the rounding of a sum of times.
    return buckets.take(this.key, this.context.batch.now, count * tokenMs, (depth + 0.5) * tokenMs, dry);
  }
}
