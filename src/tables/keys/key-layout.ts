import { invalid, within } from '../../core/errors';
import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import { NO_BYTES } from '../../ndn/encoding/bytes';
import type { Field } from '../../packet/field';
import type { Packet } from '../../packet/packet';
import { asIpv4, checkDistinct, checkKeyWidth, checkName, IPV4_WIDTH, type KeyField, keyField } from './fields';

/** The values of a table's fields, as words. With an NDN name, the last word is left for the index to fill. */
export interface FieldKey {
  readonly words: Int32Array;
  readonly name: Uint8Array;
}

export interface FieldValue {
  readonly fieldId?: PacketFieldId;
  readonly bytes: Uint8Array;
}

/** Lays the fields of an exact or prefix table end to end in big-endian words, with any slack in front. */
export class KeyLayout {
  readonly fields: readonly KeyField[];
  /** Whether the last field is the NDN name. */
  readonly named: boolean;
  /** In words. */
  readonly width: number;
  /** Where each field starts, in bytes. */
  readonly offsets: readonly number[];
  private readonly fixed: readonly Field[];
  /** What `read` fills. */
  readonly words: Int32Array;
  private readonly bytes: Uint8Array;

  constructor(ids: readonly PacketFieldId[]) {
    this.fields = ids.map((id, index) => within(`field_ids[${index}]`, () => keyField(id)));
    checkDistinct(this.fields);
    const misplaced = this.fields.slice(0, -1).find(({ field }) => field.variable);
    if (misplaced !== undefined) throw invalid(`${misplaced.label} must be the last field of a key`);
    const length = checkKeyWidth(this.fields);
    this.fixed = this.fields.map(({ field }) => field).filter((field) => !field.variable);
    this.named = this.fixed.length < this.fields.length;
    const fixedWords = Math.max(Math.ceil(length / 4), this.named ? 0 : 1);
    this.width = fixedWords + (this.named ? 1 : 0);
    const offsets = [4 * fixedWords - length];
    for (const field of this.fixed) offsets.push(offsets[offsets.length - 1] + field.keyWidth);
    this.offsets = offsets;
    this.words = new Int32Array(this.width);
    this.bytes = new Uint8Array(4 * this.width);
  }

  /** The packet's key, without its name. It is good until the next call. */
  read(packet: Packet): Int32Array {
    const { fixed, offsets, bytes } = this;
    for (let i = 0; i < fixed.length; i++) fixed[i].readKey(packet, bytes, offsets[i]);
    return this.pack(this.words);
  }

  /** The values of an entry in the table's order. Each field must be there once, at its key width. */
  arrange<Value extends FieldValue>(values: readonly Value[]): Value[] {
    const arranged = new Array<Value>(this.fields.length);
    for (const value of values) {
      const index = this.indexOf(value.fieldId);
      const { field, label, address } = this.fields[index];
      const { length } = value.bytes;
      if (arranged[index] !== undefined) throw invalid(`${label} is given twice`);
      if (!field.variable && length !== field.keyWidth && !(address && length === IPV4_WIDTH)) {
        throw invalid(`${label} takes ${address ? `${IPV4_WIDTH} or ` : ''}${field.keyWidth} bytes, not ${length}`);
      }
      arranged[index] = value;
    }
    const missing = this.fields.find((_, index) => arranged[index] === undefined);
    if (missing !== undefined) throw invalid(`${missing.label} is missing`);
    return arranged;
  }

  /** Takes what `arrange` gives. */
  encode(values: readonly FieldValue[]): FieldKey {
    const { fixed, offsets, bytes } = this;
    for (let i = 0; i < fixed.length; i++) {
      const value = values[i].bytes;
      const start = offsets[i + 1] - value.length;
      for (let at = offsets[i]; at < offsets[i + 1]; at++) bytes[at] = at < start ? 0 : value[at - start];
    }
    const name = this.named ? values[fixed.length].bytes : NO_BYTES;
    if (this.named) checkName(this.fields[fixed.length], name, NO_BYTES);
    return { words: this.pack(new Int32Array(this.width)), name };
  }

  /** The value of each field. An address is IPv4 if it can be, unless `wideLast` and it is the last. */
  decode({ words, name }: FieldKey, wideLast = false): Uint8Array[] {
    const { fields, offsets, bytes } = this;
    for (let at = 0; at < offsets[this.fixed.length]; at++) bytes[at] = words[at >> 2] >> (24 - 8 * (at & 3));
    return fields.map(({ field, address }, index) => {
      if (field.variable) return name;
      const value = bytes.slice(offsets[index], offsets[index + 1]);
      return address && !(wideLast && index === fields.length - 1) ? (asIpv4(value) ?? value) : value;
    });
  }

  private indexOf(id: PacketFieldId | undefined): number {
    // Compiling the ID would be the dearest part of loading a route, and it is nearly always spelled as in the table.
    const named = id?.bytes === undefined ? id?.field : undefined;
    for (let index = 0; named !== undefined && index < this.fields.length; index++) {
      const { field } = this.fields[index].id;
      if (field?.fieldNum === named.fieldNum && field.instance === named.instance) return index;
    }
    const { field, label } = keyField(id);
    const index = this.fields.findIndex((own) => own.field.key === field.key);
    if (index < 0) throw invalid(`${label} is not a field of this table`);
    return index;
  }

  private pack(words: Int32Array): Int32Array {
    const { bytes } = this;
    for (let i = 0, at = 0; i < words.length; i++, at += 4) {
      words[i] = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    }
    return words;
  }
}
