// The values of fields, with their masks: `10.0.0.0/8`, `tcp`, `/a/b`, a port's ID, `hex:0a0b`.
import { invalid, quote } from '../core/errors';
import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { NO_BYTES, toHex } from '../tlv/bytes';
import { formatHex, HEX_MARK, parseHex } from './addresses';
import { typeOfField } from './fields';
import { bytesToNumber, numberToBytes, parseNumber } from './numbers';
import { type ValueType, WIDE_NUMBER } from './value-types';

/** Bytes under a mask, or the ID of the port whose NID is meant. What is absent is empty. */
export interface Value {
  readonly bytes: Uint8Array;
  readonly masks: Uint8Array;
  readonly objectId: string;
}

const ID_MARK = 'id:';

function prefixMask(length: number, width: number): Uint8Array {
  return new Uint8Array(width).map((_, at) => 0xff00 >> Math.min(Math.max(length - at * 8, 0), 8));
}

/** Undefined for a mask with gaps. */
function prefixLength(mask: Uint8Array): number | undefined {
  const length = mask.reduce((sum, byte) => sum + Math.clz32(~(byte << 24)), 0);
  return Buffer.compare(prefixMask(length, mask.length), mask) === 0 ? length : undefined;
}

function parseBytes(type: ValueType, text: string): Uint8Array {
  return text.startsWith(HEX_MARK) ? parseHex(text) : type.parse(text);
}

function parseMask(type: ValueType, text: string, width: number): Uint8Array {
  if (text.startsWith(HEX_MARK)) return parseHex(text);
  if (type.sort !== 'address') return numberToBytes(parseNumber(text, width * 8), width);
  if (!/^\d{1,3}$/.test(text)) return type.parse(text);
  if (Number(text) > width * 8) throw invalid(`/${text} is longer than the address, which has ${width * 8} bits`);
  return prefixMask(Number(text), width);
}

export function parseValue(id: PacketFieldId | undefined, text: string): Value {
  const type = typeOfField(id);
  const raw = text.startsWith(HEX_MARK);
  if (text.startsWith(ID_MARK) || (type.sort === 'port' && !raw)) {
    const objectId = text.replace(/^id:/, '').trim();
    if (objectId === '') throw invalid('the ID of a port is missing');
    return { bytes: NO_BYTES, masks: NO_BYTES, objectId };
  }
  const slash = type.sort === 'name' && !raw ? -1 : text.indexOf('/');
  const bytes = parseBytes(type, (slash < 0 ? text : text.slice(0, slash)).trim());
  if (slash < 0) return { bytes, masks: NO_BYTES, objectId: '' };
  const masks = parseMask(type, text.slice(slash + 1).trim(), bytes.length);
  if (masks.length !== bytes.length) throw invalid(`the mask of ${quote(text)} is not as wide as its value`);
  return { bytes, masks, objectId: '' };
}

function formatMask(type: ValueType, masks: Uint8Array): string | number {
  if (type === WIDE_NUMBER) return `0x${bytesToNumber(masks).toString(16)}`;
  if (type.sort !== 'address') return `0x${toHex(masks)}`;
  return prefixLength(masks) ?? type.format(masks) ?? formatHex(masks);
}

/** Text that `parseValue` reads back. A mask of all ones is the same as none, and is left out. */
export function formatValue(id: PacketFieldId | undefined, value: Partial<Value>): string | number {
  const { bytes = NO_BYTES, masks = NO_BYTES, objectId = '' } = value;
  const type = typeOfField(id);
  if (objectId !== '') return type.sort === 'port' && !/^(hex|id):/.test(objectId) ? objectId : ID_MARK + objectId;
  const text = type.format(bytes);
  if (masks.every((byte) => byte === 0xff)) return text ?? formatHex(bytes);
  if (text === undefined || type.sort === 'name') return `${formatHex(bytes)}/${formatHex(masks)}`;
  return `${text}/${formatMask(type, masks)}`;
}
