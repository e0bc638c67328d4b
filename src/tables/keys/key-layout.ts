import { invalid, within } from '../../core/errors';
import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import { wordOf } from '../../packet/big-endian';
import type { FieldScope } from '../../packet/scope';
import { wordsFor } from '../../packet/words';
import { NO_BYTES } from '../../tlv/bytes';
import { checkFields, checkName, IPV4_WIDTH, type KeyField, keyField } from './fields';
import { bytesBefore, PacketWords } from './packet-words';

/** The values of a table's fields, as words. With an NDN name, the last word is left for the index to fill. */
export interface FieldKey {
  readonly words: Int32Array;
  readonly name: Uint8Array;
}

export interface FieldValue {
  readonly fieldId?: PacketFieldId;
  readonly bytes: Uint8Array;
}

/** The key of an exact or prefix table: reads it from packets, and turns the values of entries into it and back. */
export class KeyLayout {
  readonly fields: readonly KeyField[];
  /** Whether the last field is the NDN name. */
  readonly named: boolean;
  readonly packetWords: PacketWords;
  /** In words. */
  readonly width: number;
  private readonly encoded: Int32Array;

  constructor(
    ids: readonly PacketFieldId[],
    private readonly scope?: FieldScope,
  ) {
    this.fields = ids.map((id, index) => within(`field_ids[${index}]`, () => keyField(id, scope)));
    checkFields(this.fields);
    const misplaced = this.fields.slice(0, -1).find(({ field }) => field.variable);
    if (misplaced !== undefined) throw invalid(`${misplaced.label} must be the last field of a key`);
    this.named = this.fields.some(({ field }) => field.variable);
    this.packetWords = new PacketWords(this.fields.map(({ field }) => field));
    this.width = this.packetWords.words.length;
    this.encoded = new Int32Array(this.width);
  }

  /** The values of an entry in the table's order. Each field must be there once, at its key width. */
  arrange<Value extends FieldValue>(values: readonly Value[]): Value[] {
    const arranged = new Array<Value>(this.fields.length);
    for (const value of values) {
      const index = this.indexOf(value.fieldId);
      const { field, label, address } = this.fields[index];
      const { length } = value.bytes;
      if (arranged[index] !== undefined) throw invalid(`${label} is given twice`);
      const mayBeShort = field.named ? length < field.keyWidth : address && length === IPV4_WIDTH;
      if (!field.variable && length !== field.keyWidth && !mayBeShort) {
        throw invalid(`${label} takes ${address ? `${IPV4_WIDTH} or ` : ''}${field.keyWidth} bytes, not ${length}`);
      }
      arranged[index] = value;
    }
    if (values.length === arranged.length) return arranged;
    throw invalid(`${this.fields.find((_, index) => arranged[index] === undefined)?.label} is missing`);
  }

  /** Takes what `arrange` gives. The key is good until the next call. */
  encode(values: readonly FieldValue[]): FieldKey {
    const words = this.encoded;
    for (let index = 0, at = 0; index < values.length; index++) {
      const { bytes } = values[index];
      const { field } = this.fields[index];
      if (field.variable) {
        checkName(this.fields[index], bytes, NO_BYTES);
        words[at] = 0;
        return { words, name: bytes };
      }
      const count = wordsFor(field);
      for (let word = 0; word < count; word++) words[at++] = wordOf(bytes, bytes.length, count, word);
    }
    return { words, name: NO_BYTES };
  }

  /** The value of each field. An address is IPv4 if it can be, unless `wideLast` and it is the last. */
  decode({ words, name }: FieldKey, wideLast = false): Uint8Array[] {
    let end = 0;
    return this.fields.map(({ field, address }, index, { length }) => {
      if (field.variable) return name;
      end += wordsFor(field);
      const short =
        address && !(wideLast && index === length - 1) && (words[end - 4] | words[end - 3] | words[end - 2]) === 0;
      return bytesBefore(words, end, short ? IPV4_WIDTH : field.keyWidth);
    });
  }

  private indexOf(id: PacketFieldId | undefined): number {
    // Compiling the ID would be the dearest part of loading a route, and it is nearly always spelled as in the table.
    const named = id?.bytes === undefined ? id?.field : undefined;
    for (let index = 0; named !== undefined && index < this.fields.length; index++) {
      const { field } = this.fields[index].id;
      if (field?.fieldNum === named.fieldNum && field.instance === named.instance) return index;
    }
    const { field, label } = keyField(id, this.scope);
    const index = this.fields.findIndex((own) => own.field.key === field.key);
    if (index < 0) throw invalid(`${label} is not a field of this table`);
    return index;
  }
}
