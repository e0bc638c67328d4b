import { invalid, within } from '../../core/errors';
import type { PacketFieldMaskedBytes } from '../../gen/forwarding/common_pb';
import { checkFields, checkMaskLength, checkName, type KeyField, keyField } from '../keys/fields';

/** One field of a flow entry. The value and mask have its key width; a name has its own, and no mask. */
export interface Term extends KeyField {
  readonly value: Uint8Array;
  readonly mask: Uint8Array;
}

export function byField(a: KeyField, b: KeyField): number {
  return a.field.key < b.field.key ? -1 : 1;
}

/** The terms in a fixed order, whichever they were given in. */
export function parseTerms(fields: readonly PacketFieldMaskedBytes[]): Term[] {
  const terms = fields.map((field, index) => within(`fields[${index}]`, () => parseTerm(field)));
  checkFields(terms);
  return terms.sort(byField);
}

function parseTerm({ fieldId, bytes, masks }: PacketFieldMaskedBytes): Term {
  const key = keyField(fieldId);
  if (key.field.variable) {
    checkName(key, bytes, masks);
    return { ...key, value: bytes, mask: new Uint8Array() };
  }
  checkMaskLength(key, bytes, masks);
  const { keyWidth } = key.field;
  const padding = keyWidth - bytes.length;
  if (padding < 0) throw invalid(`${key.label} takes at most ${keyWidth} bytes, not ${bytes.length}`);
  const value = new Uint8Array(keyWidth);
  const mask = new Uint8Array(keyWidth).fill(0xff, padding);
  value.set(bytes, padding);
  mask.set(masks, padding);
  return { ...key, value, mask };
}
