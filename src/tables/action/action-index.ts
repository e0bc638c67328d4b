import { Rows } from '../../core/collections/rows';
import { FwdError } from '../../core/errors';
import { ActionEntryDesc_InsertMethod as InsertMethod } from '../../gen/forwarding/tables_pb';
import type { EntryIndex } from '../entry-store';

const MOST_ENTRIES = 4096;

export interface ActionKey {
  readonly id: string;
  readonly insertMethod: InsertMethod;
  /** Grows with each entry that is added; by default the next. */
  readonly sequence?: number;
}

/** The entries of an action table, by ID and in the order that they run. */
export class ActionIndex implements EntryIndex<ActionKey> {
  readonly rows = new Rows(1);
  private readonly rowsById = new Map<string, number>();
  private readonly keys = new Map<number, Required<ActionKey>>();
  private added = 0;
  private sorted: readonly number[] | undefined = undefined;

  get order(): readonly number[] {
    this.sorted ??= this.sort();
    return this.sorted;
  }

  find({ id }: ActionKey): number {
    return this.rowsById.get(id) ?? 0;
  }

  insert({ id, insertMethod, sequence = ++this.added }: ActionKey): number {
    if (this.rows.size >= MOST_ENTRIES) {
      throw new FwdError('RESOURCE_EXHAUSTED', `an action table holds at most ${MOST_ENTRIES} entries`);
    }
    const row = this.rows.allocate();
    this.rowsById.set(id, row);
    this.keys.set(row, { id, insertMethod, sequence });
    this.sorted = undefined;
    return row;
  }

  delete(row: number): void {
    this.rowsById.delete(this.keyOf(row).id);
    this.keys.delete(row);
    this.rows.free(row);
    this.sorted = undefined;
  }

  keyOf(row: number): Required<ActionKey> {
    return this.keys.get(row) as Required<ActionKey>;
  }

  private sort(): number[] {
    const placeOf = (row: number): number => {
      const { insertMethod, sequence } = this.keyOf(row);
      return insertMethod === InsertMethod.PREPEND ? -sequence : sequence;
    };
    return [...this.keys.keys()].sort((a, b) => placeOf(a) - placeOf(b));
  }
}
