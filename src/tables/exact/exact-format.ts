import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import { member } from '../../pipeline/action';
import { toHex } from '../../tlv/bytes';
import type { EntryFormat } from '../indexed-table';
import type { KeyLayout } from '../keys/key-layout';
import { type ExactKey, Origin } from './exact-index';

export class ExactFormat implements EntryFormat<ExactKey> {
  constructor(private readonly layout: KeyLayout) {}

  parse(desc: EntryDesc): ExactKey {
    const { fields, transient } = member(desc.entry, 'exact');
    const { words, name } = this.layout.encode(this.layout.arrange(fields));
    return { words, name, origin: transient ? Origin.Transient : Origin.Static, deadline: undefined };
  }

  /** Spelt out, because `create` would be most of the cost of a listing. */
  describe(key: ExactKey): EntryDesc {
    const fields = this.layout.decode(key).map((bytes, index) => ({
      $typeName: 'forwarding.PacketFieldBytes' as const,
      objectId: '',
      fieldId: this.layout.fields[index].id,
      bytes,
    }));
    const value = { $typeName: 'forwarding.ExactEntryDesc' as const, fields, transient: key.origin !== Origin.Static };
    return { $typeName: 'forwarding.EntryDesc', entry: { case: 'exact', value } };
  }

  identify(key: ExactKey): string {
    return this.layout
      .decode(key)
      .map((bytes, index) => `${this.layout.fields[index].label}=${toHex(bytes)}`)
      .join(' ');
  }
}
