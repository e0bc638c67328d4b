// In a large table a lookup is mostly a wait for memory. So before the packets of a burst run, each in its turn, the
// large tables that the port's packets have lately met read what those packets will need, a step at a time for all
// of them, and the waits overlap. It only fills the processor's caches: a wrong guess costs time, and nothing else.
import type { ObjectTable } from '../core/object-table';
import type { FrameBurst } from '../sys/frame-burst';
import { BurstKeys, LOOK_AHEAD } from './burst-keys';

/** A table that gains by it. */
interface LooksAhead {
  readonly nid: number;
  readonly size: number;
  lookAhead?(keys: BurstKeys): void;
}

const enum Worth {
  Frames = 8,
  /** A smaller table stays in the processor's cache as it is. */
  Entries = 4096,
}

const enum Scouting {
  Frames = 16,
  /** Bursts from one time to the next. */
  Interval = 128,
}

interface Receiver {
  receive(bytes: Uint8Array, start: number, end: number): void;
}

/** What the ports of a context share. */
export class Scout {
  /** While a port finds out what its packets meet: the NIDs of the large tables. */
  met: Set<number> | undefined = undefined;
  private sharedKeys: BurstKeys | undefined = undefined;

  get keys(): BurstKeys {
    this.sharedKeys ??= new BurstKeys();
    return this.sharedKeys;
  }

  /** Call it, while `met` is set, for each lookup. */
  meet(table: LooksAhead): void {
    if (table.lookAhead !== undefined && table.size >= Worth.Entries) this.met?.add(table.nid);
  }
}

/** Gives one port the frames of a burst that take no path. */
export class LookAhead {
  /** By NID, so that a table that is deleted is not kept. */
  private tables: readonly number[] = [];
  private burstsToScouting = 0;

  constructor(
    private readonly port: Receiver,
    private readonly scout: Scout,
    private readonly objects: ObjectTable,
  ) {}

  run(burst: FrameBurst, first: number, end: number): void {
    let from = end - first >= Worth.Frames && --this.burstsToScouting < 0 ? this.runScouts(burst, first, end) : first;
    for (; from < end; from += LOOK_AHEAD) {
      const to = Math.min(end, from + LOOK_AHEAD);
      if (this.tables.length > 0 && to - from >= Worth.Frames) this.lookAhead(burst, from, to);
      this.receive(burst, from, to);
    }
  }

  private receive({ bytes, starts, ends }: FrameBurst, from: number, to: number): void {
    const { port } = this;
    for (let i = from; i < to; i++) port.receive(bytes, starts[i], ends[i]);
  }

  private lookAhead(burst: FrameBurst, from: number, to: number): void {
    const { keys } = this.scout;
    keys.begin(burst, from, to);
    for (let i = 0; i < this.tables.length; i++) {
      (this.objects.findByNid(this.tables[i]) as LooksAhead | undefined)?.lookAhead?.(keys);
    }
  }

  /** Returns the first frame that it did not run. */
  private runScouts(burst: FrameBurst, first: number, end: number): number {
    const to = Math.min(end, first + Scouting.Frames);
    const met = new Set<number>();
    this.scout.met = met;
    try {
      this.receive(burst, first, to);
    } finally {
      this.scout.met = undefined;
    }
    this.tables = [...met];
    this.burstsToScouting = Scouting.Interval;
    return to;
  }
}
