import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Channel } from '../core/channel';
import type { Context } from '../core/context';
import { FwdError } from '../core/errors';
import type { FwdObject } from '../core/object';
import type { Shard } from '../core/shard';
import type { SharedBuckets } from '../core/shared-buckets';
import { Cs } from '../forwarder/tables/cs';
import { Pipeline } from '../pipeline/pipeline';
import type { SnapshotPart } from '../provision/state/snapshot';
import { encodeRecord } from '../provision/state/steps';
import { IndexedTable } from '../tables/indexed-table';
import { Exchange } from './exchange';
import { allocateMemory, bucketsIn, type SharedMemory } from './memory';
import { Mirror } from './mirror';
import type { Charter, FirstSide, FollowerSide } from './protocol';

/** Where the other shards run. */
export interface ShardThreads {
  /** Has a `Follower` made in the thread for `charter.index`. `port` closes if that thread is lost. */
  follow(port: MessagePort, charter: Charter): Promise<void>;
}

/** Bytes that own their buffer, since posting a view would copy all that it looks into. */
export function recordOf(steps: SnapshotPart['steps'], { clock }: Context): Uint8Array {
  return new Uint8Array(Buffer.concat(encodeRecord(steps, clock.wallTime())));
}

/** The other shards of a context, as the first sees them. They start together, and end when one is lost. */
export class Crew implements Shard {
  readonly index = 0;
  readonly buckets: SharedBuckets;
  readonly exchange: Exchange;
  /** Those of shards 1 and up. */
  readonly followers: Channel<FollowerSide>[] = [];
  private readonly memory: SharedMemory;
  private readonly ports: MessagePort[] = [];
  private readonly gauged = new Set<FwdObject>();
  private mirror: Mirror | undefined = undefined;
  private closed = false;

  constructor(
    private readonly context: Context,
    readonly count: number,
    private readonly lost: (cause: string) => void,
  ) {
    this.memory = allocateMemory(count);
    this.buckets = bucketsIn(this.memory, context.clock);
    this.exchange = new Exchange(context, this.memory, 0, () => this.sendUpdate());
  }

  /** No transaction may run meanwhile. Until it resolves, the first shard takes every packet. */
  async start(threads: ShardThreads, snapshot: AsyncIterable<SnapshotPart>): Promise<void> {
    const { context, memory } = this;
    const charter = { contextId: context.id, salt: context.salt, memory };
    await Promise.all(
      memory.bells.slice(1).map((_, at) => threads.follow(this.connect(), { ...charter, index: at + 1 })),
    );
    for await (const { steps } of snapshot) {
      const record = recordOf(steps, context);
      await Promise.all(this.followers.map((follower) => follower.call('load', record)));
    }
    await Promise.all(this.followers.map((follower) => follower.call('build')));
    if (this.closed) return;
    this.shareGlobalAttributes();
    context.guard(() => {
      this.mirror = new Mirror(context, this.exchange);
      context.shard = this;
      context.services.get(Pipeline).steering = this.exchange;
      for (const object of context.objects.all()) if (object instanceof Cs) object.fit();
    });
    for (const object of context.objects.all()) {
      const news = [...(object.recap?.() ?? [])];
      if (news.length > 0) for (const follower of this.followers) follower.tell('recap', object.nid, news);
    }
  }

  /** From here on the first shard takes every packet. Those on their way still come back, until `close`. */
  withdraw(): void {
    const { context } = this;
    if (context.shard !== this) return;
    context.shard = undefined;
    context.services.get(Pipeline).steering = undefined;
    this.mirror?.close();
    this.mirror = undefined;
  }

  close(): void {
    this.closed = true;
    this.withdraw();
    this.exchange.close();
    for (const follower of this.followers) follower.fail(new FwdError('UNAVAILABLE', 'the shard has stopped'));
    for (const port of this.ports) port.close();
    for (const object of this.gauged) object.elsewhere = undefined;
  }

  committed(record: Uint8Array, created: readonly FwdObject[]): void {
    this.mirror?.committed(record, created);
  }

  shareGlobalAttributes(): void {
    const attributes = [...this.context.environment.attributes.entries()];
    for (const follower of this.followers) follower.tell('setGlobalAttributes', attributes);
  }

  tell(object: FwdObject, words: ArrayLike<number>): void {
    this.exchange.tell(object, words);
  }

  /** Resolves once every shard has dealt with the changes and the packets that it was given until now. */
  async settle(): Promise<void> {
    await this.fromEach((follower) => follower.call('settle'));
  }

  async gather(objects?: readonly FwdObject[]): Promise<void> {
    const nids = objects?.map(({ nid }) => nid);
    const tallies = (await this.fromEach((follower) => follower.call('gather', nids))).flat();
    const elsewhere = new Map<FwdObject, Record<string, number>>();
    for (const { nid, id, sums, gauges } of tallies) {
      const object = this.context.objects.findByNid(nid);
      if (object?.id !== id) continue;
      if (sums !== undefined) object.counters.absorb(sums);
      if (gauges === undefined || this.closed) continue;
      const total = elsewhere.get(object) ?? {};
      for (const [name, value] of Object.entries(gauges)) total[name] = (total[name] ?? 0) + value;
      elsewhere.set(object, total);
      object.elsewhere = total;
      if (this.gauged.has(object)) continue;
      this.gauged.add(object);
      object.onCleanup(() => this.gauged.delete(object));
    }
  }

  async gatherHits(table: FwdObject | undefined): Promise<void> {
    if (!(table instanceof IndexedTable && table.desc.countHits)) return;
    const hits = await this.fromEach((follower) => follower.call('takeHits', table.nid));
    for (const [desc, count] of hits.flat()) table.addHits(desc, count);
  }

  ask(shard: number, { nid }: FwdObject, question: unknown): Promise<unknown> {
    return this.followers[shard - 1].call('ask', nid, question).catch(() => undefined);
  }

  /** A shard that is lost meanwhile gives nothing. */
  private async fromEach<T>(ask: (follower: Channel<FollowerSide>) => Promise<T>): Promise<T[]> {
    this.context.guard(() => this.exchange.flush());
    const results = await Promise.allSettled(this.followers.map(ask));
    this.exchange.drain();
    return results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  }

  private sendUpdate(): void {
    const update = this.mirror?.take();
    if (update !== undefined) for (const follower of this.followers) follower.tell('update', update);
  }

  /** Returns the far end. */
  private connect(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    const lose = (cause: string): void => {
      if (!this.closed) this.lost(cause);
    };
    this.followers.push(new Channel<FollowerSide>(port1, { failed: lose } satisfies FirstSide));
    this.ports.push(port1.on('close', () => lose('its thread has stopped')));
    return port2;
  }
}
