import { toBinary } from '@bufbuild/protobuf';
import { FwdError } from '../../core/errors';
import type { ActionDesc } from '../../gen/forwarding/actions_pb';
import { type EntryDesc, EntryDescSchema } from '../../gen/forwarding/tables_pb';
import { actionsKey } from '../../pipeline/program-recipe';
import type { Table } from '../../pipeline/table';
import { toByteString } from '../../tlv/bytes';
import { memoryOf } from '../memory';
import type { EntryResolver } from '../transactions/entry-operations';
import type { Entry } from '../wire/packed-entries';
import type { PresentEntries } from './present-entries';

type Identity = number | string;

/** The entries that a graph had before it was edited. */
export class PreviousEntries {
  /** By identity, all that an entry says besides its key. Entries leave as the edited graph names them. */
  private readonly contents = new Map<Identity, string>();
  private readonly keys = new WeakMap<readonly ActionDesc[], string>();

  constructor(
    private readonly table: Table,
    private readonly entries: Iterable<Entry>,
    private readonly resolved: EntryResolver,
    private readonly present: PresentEntries,
  ) {
    const memory = memoryOf(table.context);
    for (const { identity, desc, actions } of this.readable()) {
      memory.grow();
      this.contents.set(identity, this.contentOf(desc, actions));
    }
  }

  /** Takes note that the edited graph has an entry, and tells whether it had just that one before. */
  had(desc: EntryDesc, actions: readonly ActionDesc[]): boolean {
    const identity = this.identityOf(desc);
    const content = this.contents.get(identity);
    this.contents.delete(identity);
    return content === this.contentOf(desc, actions);
  }

  /** Those that `had` was not asked about. */
  *dropped(): Generator<{ desc: EntryDesc; actions: readonly ActionDesc[] }> {
    for (const entry of this.contents.size > 0 ? this.readable() : []) {
      if (this.contents.get(entry.identity) !== this.contentOf(entry.desc, entry.actions)) continue;
      this.contents.delete(entry.identity);
      yield entry;
    }
  }

  /** Leaves out those that name a port which has gone. */
  private *readable(): Generator<{ identity: Identity; desc: EntryDesc; actions: readonly ActionDesc[] }> {
    for (const entry of this.entries) {
      try {
        const desc = this.resolved.desc(entry);
        yield { identity: this.identityOf(desc), desc, actions: this.resolved.actions(entry) };
      } catch (error) {
        if (!(error instanceof FwdError)) throw error;
      }
    }
  }

  /** A number is much cheaper, but only an entry that the table has is sure to have one. */
  private identityOf(desc: EntryDesc): Identity {
    return this.present.numberOf(desc) || this.table.identify(desc);
  }

  private contentOf(desc: EntryDesc, actions: readonly ActionDesc[]): string {
    const key = this.keys.get(actions) ?? actionsKey(actions);
    this.keys.set(actions, key);
    const { entry } = desc;
    if (entry.case === 'prefix' || (entry.case === 'exact' && !entry.value.transient)) return key;
    return `${toByteString(toBinary(EntryDescSchema, desc))} ${key}`;
  }
}
