import type { EntryDesc } from '../gen/forwarding/tables_pb';
import { Attributes } from './attributes';
import { Batch } from './batch';
import type { Kind } from './catalog';
import type { Clock, Timer } from './clock';
import type { Environment, Logger } from './environment';
import type { FwdObject } from './object';
import { ObjectTable } from './object-table';
import type { Random } from './random';
import { Services } from './services';
import type { Shard } from './shard';
import { BucketNames } from './token-bucket';

/** An independent set of objects, with its own time and chance. */
export class Context {
  readonly clock: Clock;
  readonly log: Logger;
  readonly attributes: Attributes;
  readonly batch: Batch;
  readonly objects = new ObjectTable((object, err) => this.report(err, `cleaning up ${object.label} failed`));
  readonly services: Services<Context> = new Services<Context>(this);
  closed = false;
  /** True while its objects are built from saved state. */
  restoring = false;
  /** Hears of each provisioned entry that times out, if the context is saved. */
  onLapse: ((table: FwdObject, entry: EntryDesc) => void) | undefined = undefined;
  /** Hears of the kind of each action, table and plain object that is about to be built. */
  onBuild: ((kind: Kind) => void) | undefined = undefined;
  /** Set while it runs on several threads. */
  shard: Shard | undefined = undefined;
  /** How many shards it will have after the change in hand: for a device that gets its queues as it is made. */
  plannedShards: () => number = () => 1;
  readonly bucketNames = new BucketNames();
  private ownSalt: string | undefined = undefined;
  private readonly closeListeners = new Set<() => void>();

  constructor(
    readonly id: string,
    readonly environment: Environment,
    readonly random: Random,
  ) {
    this.clock = environment.clock;
    this.log = environment.log;
    this.attributes = new Attributes(environment.attributes);
    this.batch = new Batch(this.clock, (error) => this.report(error, 'a flush failed'));
  }

  /** Whether it runs in a shard other than the first. */
  get isCopy(): boolean {
    return this.shard !== undefined && this.shard.index > 0;
  }

  /** Drawn by chance once, and the same in every shard. */
  get salt(): string {
    this.ownSalt ??= `${this.random.int32()} ${this.random.int32()}`;
    return this.ownSalt;
  }

  set salt(salt: string) {
    this.ownSalt = salt;
  }

  /** A timer whose callback runs as a batch, and cannot take the server down. Its owner cancels it on close. */
  after(delayMs: number, callback: () => void): Timer {
    return this.clock.after(delayMs, () => this.guard(callback));
  }

  /** Runs `work` as a batch, unless the context is closed, and logs what it throws. For callbacks from I/O. */
  guard(work: () => void): void {
    if (this.closed) return;
    try {
      this.batch.run(work);
    } catch (error) {
      this.report(error, 'a callback failed');
    }
  }

  /** Runs `work` on what was provisioned before, which today's checks must not refuse. */
  whileRestoring<T>(work: () => T): T {
    const { restoring } = this;
    this.restoring = true;
    try {
      return work();
    } finally {
      this.restoring = restoring;
    }
  }

  /** Logs a fault that nobody is waiting to hear of. */
  report(err: unknown, message: string): void {
    this.log.error({ context: this.id, err }, message);
  }

  /** Returns a function that takes the listener off again. */
  onClose(listener: () => void): () => void {
    this.closeListeners.add(listener);
    return (): void => void this.closeListeners.delete(listener);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const listener of [...this.closeListeners]) listener();
    this.batch.run(() => this.objects.forceCleanup());
    this.services.cleanup();
  }
}
