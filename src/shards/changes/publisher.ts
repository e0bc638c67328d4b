import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { Context } from '../../core/context';
import type { FwdObject } from '../../core/object';
import type { SharedMemory } from '../memory';
import type { Exchange } from '../packets/exchange';
import type { Changes } from '../packets/outbox';
import type { Update } from '../protocol';
import { Gate } from './gate';
import { Mirror, type MirrorOwner } from './mirror';
import { SharedTables, type TableKeeper } from './shared-tables';

const enum Patience {
  /** A shard that is this long about one batch is given up, so that it cannot hold up the first for good. */
  BatchMs = 5000,
  /** For those that are given up already. */
  ClosingMs = 200,
}

export interface PublisherOwner extends MirrorOwner, Pick<TableKeeper, 'discard'> {
  lose(cause: unknown): void;
}

/** In the first shard: posts all that has changed in one batch to the others, as one update. */
export class Publisher implements Changes {
  unsent = false;
  private readonly gate: Gate;
  private readonly ports: MessagePort[] = [];
  private readonly transactions: Uint8Array[] = [];
  /** Set from `start` until `stop`. */
  private live: { readonly exchange: Exchange; readonly mirror: Mirror } | undefined = undefined;
  private tables: SharedTables | undefined = undefined;

  constructor(
    private readonly context: Context,
    memory: SharedMemory,
    private readonly owner: PublisherOwner,
  ) {
    this.gate = new Gate(memory.gate, 0);
  }

  /** Returns the port by which one more shard gets the updates. */
  connect(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    this.ports.push(port1);
    return port2;
  }

  /** The first update has all that no snapshot does. */
  start(exchange: Exchange): void {
    const { context, owner } = this;
    this.tables = new SharedTables(exchange.cleanups, {
      beforeChange: () => this.closeGate(),
      // Once the others have the update, and so have let go of it too.
      discard: (bytes) => context.clock.defer(() => owner.discard(bytes)),
    });
    this.live = { exchange, mirror: new Mirror(context, exchange, owner, () => this.sendSoon()) };
    this.committed(undefined, context.objects.all(), true);
    exchange.names.tables.rehome();
  }

  committed(record: Uint8Array | undefined, created: readonly FwdObject[], portsMayDiffer: boolean): void {
    if (this.live === undefined) return;
    if (record !== undefined) this.transactions.push(record);
    for (const object of created) if (this.live.mirror.notice(object)) this.tables?.notice(object);
    this.live.exchange.names.tables.review();
    if (portsMayDiffer) this.live.mirror.reviewPorts();
    else this.sendSoon();
  }

  send(): boolean {
    const { live, tables, gate } = this;
    if (!this.unsent || live === undefined || tables === undefined) return false;
    this.unsent = false;
    try {
      const update: Update = {
        transactions: this.transactions.splice(0),
        ...tables.take(),
        ...live.mirror.take(),
      };
      if (Object.values(update).every(({ length }) => length === 0)) return false;
      for (const port of this.ports) port.postMessage(update);
      gate.announce();
    } catch (error) {
      this.giveUp(error);
    } finally {
      gate.open();
    }
    return true;
  }

  /** The others get no more updates. They may finish their packets, unless a shared table changes first. */
  stop(): void {
    this.live?.mirror.close();
    this.live = undefined;
    this.unsent = false;
    if (this.gate.closed) this.gate.end();
  }

  close(): void {
    this.stop();
    // One that is still inside after that may misforward what is left of its batch.
    this.gate.close(Patience.ClosingMs);
    this.gate.end();
    this.tables?.close();
    for (const port of this.ports) port.close();
  }

  private sendSoon(): void {
    this.unsent = true;
    this.live?.exchange.outbox.flushLater();
  }

  private closeGate(): void {
    if (!this.gate.close(Patience.BatchMs))
      this.giveUp(`a shard was busy with one batch for ${Patience.BatchMs / 1000} s`);
    else if (this.live === undefined) this.gate.end();
    else this.sendSoon();
  }

  private giveUp(cause: unknown): void {
    this.gate.end();
    // Not in the midst of a transaction.
    this.context.clock.defer(() => this.owner.lose(cause));
  }
}
