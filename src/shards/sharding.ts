import type { Kind } from '../core/catalog';
import type { Timer } from '../core/clock';
import type { Context } from '../core/context';
import { messageOf, quote } from '../core/errors';
import type { FwdObject } from '../core/object';
import type { Transaction } from '../core/transaction';
import { snapshot } from '../provision/state/snapshot';
import { Steps } from '../provision/state/steps';
import { type Draft, Provisioner, type Replication } from '../provision/transactions/provisioner';
import { copiedEntriesOf, isCopiedEntry } from './changes/shared-tables';
import { Crew, recordOf, type ShardThreads } from './crew';
import { MergedStream } from './queries/merged-stream';
import { checkNoneLeft, checkShardable, isShardable, parseShards, SHARDS } from './traits';

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;
const VACATE_MS = 5000;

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
  /** Set until the last crew has ended, and given its queues back. */
  private leaving: Promise<void> | undefined = undefined;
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
      this.dismiss();
    });
  }

  /** The other shards, while they take packets. */
  get running(): Crew | undefined {
    return this.crew?.running ? this.crew : undefined;
  }

  async expect(attributes: Readonly<Record<string, string>>): Promise<void> {
    const { running } = this;
    this.expected = attributes[SHARDS];
    const planned = this.context.plannedShards();
    if (planned === (running?.count ?? 1) || this.retry !== undefined) return;
    // Before any listener opens: starting a thread takes longer than NFD's clients wait for the answer to a command.
    await this.threads.prepare(planned);
    // If it changes a shared table too, the others cannot say afterwards which entries their hits were of.
    await running?.tallies.gatherAllHits();
  }

  forget(): void {
    this.expected = undefined;
  }

  draft(tx: Transaction): Draft {
    const { context, running } = this;
    const steps = running && new Steps();
    const created: FwdObject[] = [];
    // Such transactions come by the thousand, and need no look at every port.
    let onlyEntries = false;
    const before = context.attributes.get(SHARDS);
    this.obstacle = undefined;
    context.bucketNames.fresh.length = 0;
    return {
      recorder: steps && {
        executed(operation, nid): void {
          steps.push({ operation, nid });
          if (nid !== 0) created.push(context.objects.findByNid(nid) as FwdObject);
        },
        added(table, desc, actions): void {
          if (isCopiedEntry(table, desc)) steps.entry(table.id, desc, actions);
        },
        removed(table, desc): void {
          if (isCopiedEntry(table, desc)) steps.entry(table.id, desc, undefined);
        },
        // The face is mirrored already.
        adopted: () => {},
      },
      check: (editor): void => {
        onlyEntries = !editor.editedObjects;
        const setting = context.attributes.get(SHARDS);
        if (setting !== before && setting !== undefined) parseShards(setting);
        if (this.obstacle !== undefined && this.wanted > 1) checkShardable(this.obstacle);
        if (this.wanted > 1 && this.countFor(before) === 1) checkNoneLeft(context, this.obstacles);
      },
      save: (): void =>
        tx.onCommit(() => {
          if (context.attributes.get(SHARDS) !== before) this.stopWaiting();
          // Each may take the place of one with the same name.
          for (const key of context.bucketNames.fresh.splice(0)) context.shard?.buckets.refill(key);
          if (running?.count !== this.wanted) running?.withdraw();
          else {
            const taken = steps?.take() ?? [];
            running.committed(taken.length === 0 ? undefined : recordOf(taken, context), created, !onlyEntries);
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
      await this.untilVacated();
    }
    if (wanted === 1 || this.retry !== undefined || this.context.closed) return;
    // A thread that is stuck must not hold up the changes that come after this one.
    if (this.leaving === undefined) await this.start(wanted);
    else void this.leaving.then(() => this.reviewOrReport());
  }

  /** Resolves when the shards that were dismissed have ended, or have been given long enough. */
  untilVacated(): Promise<void> {
    return new Promise((resolve) => {
      const patience = this.context.clock.after(VACATE_MS, resolve);
      void Promise.resolve(this.leaving).then(() => {
        patience.cancel();
        resolve();
      });
    });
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
    let crew: Crew | undefined;
    try {
      crew = new Crew(context, count, (cause) => this.lose(crew, cause));
      this.crew = crew;
      const parts = snapshot(context, { entriesOf: copiedEntriesOf });
      if (parts === undefined) throw new Error('an object names two others that have had the same ID');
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
      this.reviewOrReport();
    });
    this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
  }

  private dismiss(): void {
    const { crew } = this;
    this.crew = undefined;
    if (crew === undefined) return;
    this.leaving = crew.close().then(() => {
      this.leaving = undefined;
    });
  }

  private reviewOrReport(): void {
    this.review().catch((error) => this.context.report(error, 'starting the shards failed'));
  }

  private stopWaiting(): void {
    this.retry?.cancel();
    this.retry = undefined;
  }
}
