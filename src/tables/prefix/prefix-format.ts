import { invalid } from '../../core/errors';
import type { EntryDesc } from '../../gen/forwarding/tables_pb';
import type { Field } from '../../packet/field';
import { member } from '../../pipeline/action';
import { NO_BYTES, toHex } from '../../tlv/bytes';
import type { EntryFormat } from '../indexed-table';
import { checkMaskLength, IPV4_WIDTH, isFull } from '../keys/fields';
import type { FieldKey, KeyLayout } from '../keys/key-layout';

export interface PrefixKey extends FieldKey {
  /** How many bits at the end of the words do not count. They are zeros. */
  readonly wild?: number;
}

/** The number of zeros that end a mask, or -1 if it has others. */
function wildBits(mask: Uint8Array): number {
  let ones = 0;
  for (let at = 0; at < mask.length; at++) {
    if (mask[at] === 0) continue;
    const leading = Math.clz32(~(mask[at] << 24));
    if (ones !== 8 * at || ((mask[at] << leading) & 0xff) !== 0) return -1;
    ones += leading;
  }
  return 8 * mask.length - ones;
}

/** A named field is wider than its bits, and the zeros in front of them count as matched. */
function withPadding({ named, definition }: Field, mask: Uint8Array): Uint8Array {
  if (!named || definition === undefined) return mask;
  const padding = maskOf(mask.length, definition.bits);
  return mask.map((byte, at) => byte | padding[at]);
}

function maskOf(width: number, wild: number): Uint8Array {
  const mask = new Uint8Array(width);
  for (let at = 0, ones = 8 * width - wild; ones > 0; at++, ones -= 8) mask[at] = 0xff00 >> Math.min(8, ones);
  return mask;
}

export class PrefixFormat implements EntryFormat<PrefixKey> {
  constructor(private readonly layout: KeyLayout) {}

  parse(desc: EntryDesc): PrefixKey {
    const { layout } = this;
    const values = layout.arrange(member(desc.entry, 'prefix').fields);
    let wild = 0;
    for (let index = 0; index < values.length; index++) {
      const { bytes, masks } = values[index];
      const field = layout.fields[index];
      checkMaskLength(field, bytes, masks);
      if (index === values.length - 1 && !layout.named) wild = wildBits(withPadding(field.field, masks));
      else if (!isFull(masks)) throw invalid(`${field.label} must match as a whole, but has the mask ${toHex(masks)}`);
      if (wild < 0) throw invalid(`${field.label}: the mask ${toHex(masks)} has gaps`);
    }
    const { words, name } = layout.encode(values);
    for (let at = words.length - 1, left = wild; left > 0; at--, left -= 32) words[at] &= left < 32 ? -1 << left : 0;
    return { words, name, wild };
  }

  /** Spelt out, because `create` would be most of the cost of a listing. */
  describe(key: PrefixKey): EntryDesc {
    const { wild = 0 } = key;
    const fields = this.values(key).map((bytes, index, all) => ({
      $typeName: 'forwarding.PacketFieldMaskedBytes' as const,
      objectId: '',
      fieldId: this.layout.fields[index].id,
      bytes,
      masks: wild > 0 && index === all.length - 1 ? maskOf(bytes.length, wild) : NO_BYTES,
    }));
    const value = { $typeName: 'forwarding.PrefixEntryDesc' as const, fields };
    return { $typeName: 'forwarding.EntryDesc', entry: { case: 'prefix', value } };
  }

  identify(key: PrefixKey): string {
    const values = this.values(key);
    const text = values.map((bytes, index) => `${this.layout.fields[index].label}=${toHex(bytes)}`).join(' ');
    return key.wild ? `${text}/${8 * values[values.length - 1].length - key.wild}` : text;
  }

  private values(key: PrefixKey): Uint8Array[] {
    return this.layout.decode(key, (key.wild ?? 0) > 8 * IPV4_WIDTH);
  }
}
