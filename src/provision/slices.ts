import { type Clock, systemClock } from '../core/clock';
import type { Table, TableEntry } from '../pipeline/table';

/** How many entries long work handles before it lets packets through. */
export const SLICE = 250;

/** Lets waiting I/O run. In virtual time there is none, and nobody may be moving the clock. */
export async function breathe(clock: Clock): Promise<void> {
  if (clock === systemClock) await new Promise<void>((resolve) => clock.defer(resolve));
}

/** All entries, from `cursor` on, with a breath after each slice. Entries may change in between. */
export async function* entrySlices(table: Table, cursor = 0): AsyncGenerator<TableEntry[]> {
  for (let from = cursor; ; await breathe(table.context.clock)) {
    const slice: TableEntry[] = [];
    for (const entry of table.entries(from)) if (slice.push(entry) === SLICE) break;
    if (slice.length > 0) yield slice;
    if (slice.length < SLICE) return;
    from = slice[SLICE - 1].next;
  }
}

/** The same, in an order in which adding them builds the same table. */
export async function* orderedSlices(table: Table): AsyncGenerator<TableEntry[]> {
  if (table.ordered === undefined) return yield* entrySlices(table);
  const entries = [...table.ordered()];
  for (let at = 0; at < entries.length; at += SLICE) {
    yield entries.slice(at, at + SLICE);
    await breathe(table.context.clock);
  }
}
