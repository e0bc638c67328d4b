import type { Context } from '../core/context';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import type { Packet } from '../packet/packet';
import { member, type Verdict } from '../pipeline/action';
import type { Run } from '../pipeline/run';
import { IndexedTable } from './indexed-table';
import { KeyLayout } from './keys/key-layout';
import { NameIndex } from './prefix/name-index';
import { PrefixFormat, type PrefixKey } from './prefix/prefix-format';
import { TrieIndex } from './prefix/trie-index';

/** Finds the longest prefix of the last field, in bits or in name components. The fields before it match exactly. */
export class PrefixTable extends IndexedTable<PrefixKey, TrieIndex | NameIndex> {
  readonly kind: string = 'prefix';

  constructor(context: Context, id: string, desc: TableDesc) {
    const layout = new KeyLayout(member(desc.table, 'prefix').fieldIds);
    const Index = layout.named ? NameIndex : TrieIndex;
    super(context, id, desc, new PrefixFormat(layout), () => new Index(context.random, layout));
  }

  lookup(packet: Packet, run: Run): Verdict {
    const { index, programs } = this.store;
    if (index instanceof TrieIndex && !this.needsEntry(run)) {
      const program = index.matchProgram(packet);
      return program < 0 ? this.miss(packet, run) : run.execute(programs.actions(program), packet);
    }
    const id = index.match(packet);
    return id === 0 ? this.miss(packet, run) : run.execute(this.hit(id, run), packet);
  }
}
