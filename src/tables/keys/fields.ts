import { invalid, messageOf } from '../../core/errors';
import { type PacketFieldId, PacketFieldNum } from '../../gen/forwarding/common_pb';
import { compileField, type Field } from '../../packet/field';
import type { FieldScope } from '../../packet/scope';
import { wordsFor } from '../../packet/words';
import { toHex } from '../../tlv/bytes';
import { Name } from '../../tlv/name';
import { MAX_PACKET_SIZE } from '../../tlv/tlv-types';

/** In bytes: the fields of one key or one flow entry. */
const WIDEST_KEY = 256;

export const IPV4_WIDTH = 4;

const ADDRESS_FIELDS: readonly (PacketFieldNum | undefined)[] = [
  PacketFieldNum.IP_ADDR_SRC,
  PacketFieldNum.IP_ADDR_DST,
  PacketFieldNum.NEXT_HOP_IP,
];

/** A field that entries give values for. */
export interface KeyField {
  readonly id: PacketFieldId;
  readonly field: Field;
  /** For messages: `IP_ADDR_DST`. */
  readonly label: string;
  /** Whether an IPv4 address may stand for a value. */
  readonly address: boolean;
}

export function keyField(id: PacketFieldId | undefined, scope: FieldScope | undefined): KeyField {
  if (id === undefined) throw invalid('`field_id` is missing');
  const field = compileField(id, scope);
  return { id, field, label: field.key, address: ADDRESS_FIELDS.includes(id.field?.fieldNum) };
}

export function checkWidth(fields: readonly KeyField[]): void {
  const width = 4 * fields.reduce((sum, { field }) => sum + wordsFor(field), 0);
  if (width > WIDEST_KEY) throw invalid(`the fields take ${width} bytes of a key; the limit is ${WIDEST_KEY}`);
}

/** Refuses a list that has a field twice, or is too wide. */
export function checkFields(fields: readonly KeyField[]): void {
  checkWidth(fields);
  const seen = new Set<string>();
  for (const { field, label } of fields) {
    if (seen.has(field.key)) throw invalid(`${label} is given twice`);
    seen.add(field.key);
  }
}

/** An empty mask stands for all ones. */
export function checkMaskLength({ label }: KeyField, value: Uint8Array, mask: Uint8Array): void {
  if (mask.length === 0 || mask.length === value.length) return;
  throw invalid(`${label}: the mask has ${mask.length} bytes, and the value ${value.length}`);
}

export function isFull(mask: Uint8Array): boolean {
  for (let at = 0; at < mask.length; at++) if (mask[at] !== 0xff) return false;
  return true;
}

/** Refuses what is not the TLV value of a name, or not matched as a whole. */
export function checkName(name: KeyField, value: Uint8Array, mask: Uint8Array): void {
  checkMaskLength(name, value, mask);
  if (!isFull(mask)) throw invalid(`${name.label} takes no mask, but has ${toHex(mask)}`);
  if (value.length > MAX_PACKET_SIZE) {
    throw invalid(`${name.label} has ${value.length} bytes; the limit is ${MAX_PACKET_SIZE}`);
  }
  try {
    Name.fromValue(value);
  } catch (error) {
    throw invalid(`${name.label} is not a list of name components: ${messageOf(error)}`);
  }
}
