// The life of an object:
//
// - It is inserted under an ID, and gets a NID. The ID is its first reference.
// - Whatever names it (an action, an entry, a member list) acquires another, and releases it when replaced.
// - Removing it frees the ID at once. It stays findable by NID, and keeps working, while it is held.
// - When nothing holds it but other removed objects, `cleanup` runs once and the NID is free again.
// - Closing the context cleans up every object, whatever the counts.
import { Attributes } from './attributes';
import type { Context } from './context';
import { Counters } from './counters';
import { messageOf, quote } from './errors';
import { Fault, type Remedy } from './fault';
import { Transaction } from './transaction';

/** Anything that holds references: an object, an action list, a member list. */
export interface Composite {
  /** Releases all that is held. */
  cleanup(): void;
}

export const enum Life {
  Listed,
  /** Removed by a transaction that may yet roll back. */
  Removing,
  Removed,
  CleanedUp,
}

export abstract class FwdObject implements Composite {
  /** As graph files call it: `exact`, `kernel`, `pit`. */
  abstract readonly kind: string;
  /** 0 until inserted. */
  nid = 0;
  life: Life = Life.Listed;
  /** Made by traffic, not by provisioning: never exported, pruned or stored. */
  ephemeral = false;
  readonly counters = new Counters();
  readonly attributes: Attributes;
  /** References by the object that holds them; `undefined` stands for holders outside the table. */
  readonly holders = new Map<FwdObject | undefined, number>();
  /** The sum of the gauges of its copies in other shards, if it is divided among them. See `Shard.gather`. */
  elsewhere: Record<string, number> | undefined = undefined;
  private readonly parts: Composite[] = [];
  private trouble: Fault | undefined = undefined;

  constructor(
    readonly context: Context,
    readonly id: string,
  ) {
    this.attributes = new Attributes(context.attributes);
  }

  get removed(): boolean {
    return this.life !== Life.Listed;
  }

  get references(): number {
    let count = this.removed ? 0 : 1;
    for (const held of this.holders.values()) count += held;
    return count;
  }

  /** For messages: `exact "macs"`. */
  get label(): string {
    return `${this.kind} ${quote(this.id)}`;
  }

  /** Values that fall as well as rise, such as `entries`. */
  gauges(): Record<string, number> {
    return {};
  }

  /** What an operator would like to see beside the ID, such as `uri`. */
  details(): Record<string, string> {
    return this.fault === undefined ? {} : { fault: this.fault };
  }

  /** What is wrong with something outside that it needs: a device, a file, an address. */
  get fault(): string | undefined {
    return this.trouble?.cause;
  }

  /** Gives it a fault, which is logged and listed. `remedy` is tried at least every 2 s, until it does not throw. */
  fail(cause: string, remedy?: Remedy): void {
    if (this.life === Life.CleanedUp) return;
    this.trouble ??= this.own(new Fault(this, () => this.faultChanged()));
    this.trouble.raise(cause, remedy);
  }

  heal(): void {
    this.trouble?.clear();
  }

  /** Tries the remedy now, since the cause may have passed. */
  retry(): void {
    this.trouble?.retry();
  }

  /**
   * For `configure`, once: runs the step that needs something outside, such as a file. A failure refuses a request.
   * At a restart it is only a fault, and the step is tried again, each time in a transaction of its own.
   */
  relyOn(step: (tx: Transaction) => void, tx: Transaction): void {
    try {
      step(tx);
      tx.onCommit(() => this.heal());
    } catch (error) {
      if (!this.context.restoring) throw error;
      this.fail(messageOf(error), () => Transaction.run(step));
    }
  }

  /** Takes what a copy in another shard gave to `Shard.tell`. `words` are good only for the call. */
  hearShard?(words: Int32Array): void;

  /** All that it has learned, as `hearShard` takes it: for copies that are new. */
  recap?(): Iterable<number[]>;

  /** Answers `Shard.ask`. Both the question and the answer are plain data. */
  answerShard?(question: unknown): unknown;

  /** Objects that this one uses without holding them. */
  uses(): Iterable<FwdObject> {
    return [];
  }

  cleanup(): void {
    try {
      this.close();
    } finally {
      for (const part of this.parts.splice(0)) part.cleanup();
    }
  }

  /** Returns a function that takes the listener off again. */
  onCleanup(listener: () => void): () => void {
    const part = this.own({ cleanup: listener });
    return (): void => {
      if (this.parts.includes(part)) this.parts.splice(this.parts.indexOf(part), 1);
    };
  }

  /** Ties `part` to this object, to be cleaned up with it. */
  protected own<T extends Composite>(part: T): T {
    this.parts.push(part);
    return part;
  }

  /** A fault has begun or ended. */
  protected faultChanged(): void {}

  /** Gives back sockets, files and timers. It also runs for an object whose creation was rolled back. */
  protected close(): void {}
}

/** A class of objects to look for, and what to call it when something else is found. */
export type ObjectClass<T extends FwdObject> = (abstract new (...args: never[]) => T) & { readonly noun: string };
