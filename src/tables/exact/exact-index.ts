import { NumberColumn } from '../../core/collections/number-column';
import { TimerWheel } from '../../core/collections/timer-wheel';
import type { Context } from '../../core/context';
import { SHARED_TIMEOUT } from '../../core/shard';
import type { EntryIndex } from '../entry-store';
import { KeyIndex } from '../keys/key-index';
import type { FieldKey, KeyLayout } from '../keys/key-layout';

/** How an entry came to be. One that a bridge learned has the NID of its port instead. */
export const enum Origin {
  Static = 0,
  Transient = -1,
}

export interface ExactKey extends FieldKey {
  readonly origin: number;
  /** When the entry expires unless it is hit; by default a whole timeout from now. */
  readonly deadline: number | undefined;
}

/** Entries expire at most this late. */
const TICK_MS = 500;

/** Whole keys, of which those that are not static age. */
export class ExactIndex extends KeyIndex implements EntryIndex<ExactKey> {
  /** How many entries have a port as their origin. */
  learned = 0;
  private readonly origins = new NumberColumn();
  private readonly wheel: TimerWheel | undefined;

  /** With a `timeoutMs` of 0 nothing expires. */
  constructor(
    private readonly context: Context,
    layout: KeyLayout,
    private readonly timeoutMs: number,
    expire: (id: number) => void,
    private readonly tellOf: (id: number) => void,
  ) {
    super(context.random, layout);
    this.wheel = timeoutMs === 0 ? undefined : new TimerWheel(context, TICK_MS, expire);
  }

  get ages(): boolean {
    return this.wheel !== undefined;
  }

  override insert(key: ExactKey): number {
    const id = super.insert(key);
    this.setOrigin(id, key.origin, key.deadline);
    return id;
  }

  override delete(id: number): void {
    this.setOrigin(id, Origin.Static, undefined);
    super.delete(id);
  }

  override keyOf(id: number): ExactKey {
    const { words, name } = super.keyOf(id);
    return { words, name, origin: this.originOf(id), deadline: this.wheel?.deadlineOf(id) };
  }

  originOf(id: number): number {
    return this.origins.get(id) | 0;
  }

  setOrigin(id: number, origin: number, deadline: number | undefined): void {
    this.learned += (origin > 0 ? 1 : 0) - (this.originOf(id) > 0 ? 1 : 0);
    this.origins.set(id, origin);
    if (origin === Origin.Static) this.wheel?.cancel(id);
    else this.wheel?.scheduleAt(id, deadline ?? this.context.clock.now() + this.timeoutMs);
  }

  /** Starts the entry's timeout afresh, if it has one. */
  refresh(id: number): void {
    const { wheel, context, timeoutMs } = this;
    if (wheel === undefined || this.originOf(id) === Origin.Static) return;
    if (context.shard === undefined) wheel.schedule(id, timeoutMs);
    else if (wheel.deadlineOf(id) < context.batch.now + timeoutMs) {
      this.prolong(id);
      this.tellOf(id);
    }
  }

  /** The entry is in use in some shard. */
  prolong(id: number): void {
    if (this.originOf(id) !== Origin.Static) this.wheel?.schedule(id, SHARED_TIMEOUT * this.timeoutMs);
  }

  cleanup(): void {
    this.wheel?.close();
  }
}
