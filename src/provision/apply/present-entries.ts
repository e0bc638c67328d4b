import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import type { NumberedEntries, Table, TableEntry } from '../../pipeline/table';
import { memoryOf } from '../memory';

/** A copy of the entries of a table as they were, numbered in their order. Those added since get later numbers. */
class CopiedEntries implements NumberedEntries {
  private readonly entries: TableEntry[] = [];
  private readonly numbers = new Map<string, number>();

  constructor(private readonly table: Table) {
    const memory = memoryOf(table.context);
    for (const entry of table.provisionable ? (table.ordered?.() ?? table.entries(0)) : []) {
      memory.grow();
      if (!entry.ephemeral) this.numbers.set(table.identify(entry.desc), this.entries.push(entry));
    }
  }

  numberOf(desc: EntryDesc): number {
    const identity = this.table.identify(desc);
    if (!this.numbers.has(identity)) this.numbers.set(identity, this.entries.length + this.numbers.size + 1);
    return this.numbers.get(identity) as number;
  }

  at(number: number): TableEntry {
    return this.entries[number - 1];
  }

  after(number: number): number {
    return number < this.entries.length ? number + 1 : 0;
  }
}

/** The entries that a graph is compared with. In a table whose order matters, their numbers are in that order. */
export class PresentEntries {
  private readonly entries: NumberedEntries;

  constructor(table: Table) {
    this.entries = (table.ordered === undefined ? table.numbered?.() : undefined) ?? new CopiedEntries(table);
  }

  /** The same for all spellings of one key. It may be 0 while the table has no such entry. */
  numberOf(desc: EntryDesc): number {
    return this.entries.numberOf(desc);
  }

  /** Undefined unless it was provisioned. */
  at(number: number): TableEntry | undefined {
    const entry = number === 0 ? undefined : this.entries.at(number);
    return entry?.ephemeral ? undefined : entry;
  }

  *numbers(): Generator<number> {
    for (let number = this.entries.after(0); number !== 0; number = this.entries.after(number)) yield number;
  }
}
