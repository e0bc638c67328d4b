import type { Kind } from '../core/catalog';
import type { Timer } from '../core/clock';
import type { Context } from '../core/context';
import { messageOf, quote } from '../core/errors';
import type { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import { snapshot } from '../provision/state/snapshot';
import { Steps } from '../provision/state/steps';
import { type Draft, Provisioner, type Replication } from '../provision/transactions/provisioner';
import { Crew, recordOf, type ShardThreads } from './crew';
import { MergedStream } from './merged-stream';
import { isShared } from './shared-tables';
import { checkNoneLeft, checkShardable, isShardable, parseShards, SHARDS } from './traits';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;

/**
 * Keeps as many shards running as a context should have. The first is the context itself, which always has all that is
 * provisioned: while the others start, or after one is lost, it forwards alone.
 */
export class Sharding implements Replication {
  private crew: Crew | undefined = undefined;
  /** A kind that the transaction in hand has built, and that cannot be sharded. */
  private obstacle: Kind | undefined = undefined;
  /** All such kinds that were ever built here. */
  private readonly obstacles = new Set<Kind>();
  /** What the change in hand is about to set the attribute to. */
  private expected: string | undefined = undefined;
  /** Resolves when the last crew has given its queues back. */
  private vacated: Promise<void> = Promise.resolve();
  private retry: Timer | undefined = undefined;
  private retryMs = FIRST_RETRY_MS;
  private lastFailure = '';
  private readonly streams = new Set<MergedStream<unknown>>();
  private lastStream = 0;

  constructor(
    private readonly context: Context,
    private readonly threads: ShardThreads,
    private readonly byDefault: number,
  ) {
    context.services.get(Provisioner).replication = this;
    context.onBuild = (kind): void => {
      if (isShardable(kind)) return;
      this.obstacle = kind;
      this.obstacles.add(kind);
    };
    context.plannedShards = (): number => this.countFor(this.expected ?? context.attributes.get(SHARDS));
    context.onClose(() => {
      this.retry?.cancel();
      void this.crew?.close();
    });
  }

  /** The other shards, while they take packets. */
  get running(): Crew | undefined {
    return this.crew?.running ? this.crew : undefined;
  }

  expect(attributes: Readonly<Record<string, string>>): void {
    this.expected = attributes[SHARDS];
  }

  draft(tx: Transaction): Draft {
    const { context, running } = this;
    const steps = running && new Steps();
    const created: FwdObject[] = [];
    const before = context.attributes.get(SHARDS);
    this.obstacle = undefined;
    return {
      recorder: steps && {
        executed(operation, nid): void {
          steps.push({ operation, nid });
          if (nid !== 0) created.push(context.objects.findByNid(nid) as FwdObject);
        },
        added: (table, desc, actions) => isShared(table) || steps.entry(table.id, desc, actions),
        removed: (table, desc) => isShared(table) || steps.entry(table.id, desc, undefined),
        // The face is mirrored already.
        adopted: () => {},
      },
      check: (): void => {
        const setting = context.attributes.get(SHARDS);
        if (setting !== before && setting !== undefined) parseShards(setting);
        if (this.obstacle !== undefined && this.wanted > 1) checkShardable(this.obstacle);
        if (this.wanted > 1 && this.countFor(before) === 1) checkNoneLeft(context, this.obstacles);
      },
      save: (): void =>
        tx.onCommit(() => {
          if (context.attributes.get(SHARDS) !== before) this.stopWaiting();
          if (running?.count !== this.wanted) running?.withdraw();
          else {
            const taken = steps?.take() ?? [];
            running.committed(taken.length === 0 ? undefined : recordOf(taken, context), created);
          }
        }),
    };
  }

  async settle(): Promise<void> {
    const { crew, wanted } = this;
    if (crew?.count === wanted) return crew.settle();
    if (crew !== undefined) {
      await crew.finish();
      this.dismiss();
    }
    if (wanted > 1 && this.retry === undefined && !this.context.closed) await this.start(wanted);
  }

  /** Adds to a stream of the first shard what the others give for the same request. */
  merge<T>(own: AsyncIterable<T>, method: string, request: object): AsyncIterable<T> {
    const stream = new MergedStream(own[Symbol.asyncIterator](), ++this.lastStream, method, request);
    this.streams.add(stream);
    stream.onEnd(() => this.streams.delete(stream));
    if (this.running !== undefined) stream.join(this.running);
    return stream;
  }

  /** After a change that is no transaction. */
  review(): Promise<void> {
    return this.context.services.get(Provisioner).inTurn(() => this.settle());
  }

  private get wanted(): number {
    return this.countFor(this.context.attributes.get(SHARDS));
  }

  /** An earlier release may have saved any value under the name. */
  private countFor(setting: string | undefined): number {
    try {
      return parseShards(setting || String(this.byDefault));
    } catch {
      return 1;
    }
  }

  private async start(count: number): Promise<void> {
    const { context } = this;
    await this.vacated;
    if (context.closed) return;
    let crew: Crew | undefined;
    try {
      crew = new Crew(context, count, (cause) => this.lose(crew, cause));
      this.crew = crew;
      const parts = snapshot(context, { shares: isShared });
      if (parts === undefined) throw new Error('an object holds two deleted ones that had the same ID');
      await crew.start(this.threads, parts);
      for (const stream of this.streams) stream.join(crew);
      await crew.settle();
    } catch (error) {
      this.lose(crew, messageOf(error));
    }
    if (this.running === undefined) return;
    if (this.lastFailure !== '') context.log.info({ context: context.id }, `${count} shards are running again`);
    this.lastFailure = '';
    this.retryMs = FIRST_RETRY_MS;
  }

  private lose(crew: Crew | undefined, cause: string): void {
    const { context } = this;
    if (this.crew !== crew || context.closed) return;
    this.dismiss();
    const message = `context ${quote(context.id)} runs on one shard for now: ${cause}`;
    if (cause !== this.lastFailure) context.log.error({ context: context.id }, message);
    this.lastFailure = cause;
    this.retry = context.clock.after(this.retryMs, () => {
      this.retry = undefined;
      this.review().catch((error) => context.report(error, 'starting the shards failed'));
    });
    this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
  }

  private dismiss(): void {
    const { crew } = this;
    this.crew = undefined;
    if (crew !== undefined) this.vacated = crew.close();
  }

  private stopWaiting(): void {
    this.retry?.cancel();
    this.retry = undefined;
  }
}
