import { invalid, within } from '../../core/errors';
import type { PacketFieldMaskedBytes } from '../../gen/forwarding/common_pb';
import { fieldAskedFor } from '../../packet/field';
import type { FieldScope } from '../../packet/scope';
import { checkFields, checkMaskLength, checkName, checkWidth, isFull, type KeyField, keyField } from '../keys/fields';

/** One field of a flow entry. The value and mask have its key width; a name has its own, and no mask. */
export interface Term extends KeyField {
  readonly value: Uint8Array;
  readonly mask: Uint8Array;
}

export function byField(a: KeyField, b: KeyField): number {
  return a.field.key < b.field.key ? -1 : 1;
}

/**
 * The terms in a fixed order, whichever they were given in. All that is said of one field applies, and becomes one
 * term. Values that contradict each other stay apart, and so the entry matches nothing.
 */
export function parseTerms(fields: readonly PacketFieldMaskedBytes[], scope?: FieldScope): Term[] {
  const given = fields.map((field, index) => within(`fields[${index}]`, () => parseTerm(field, scope)));
  const terms: Term[] = [];
  for (const term of given.sort((a, b) => (a.field.key === b.field.key ? byBits(a, b) : byField(a, b)))) {
    const last = terms.at(-1);
    if (last?.field.key === term.field.key && agree(last, term)) terms[terms.length - 1] = joined(last, term);
    else terms.push(term);
  }
  checkWidth(terms);
  checkFields(terms.filter(({ field }) => field.variable));
  return terms;
}

function byBits(a: Term, b: Term): number {
  return Buffer.compare(a.mask, b.mask) || Buffer.compare(a.value, b.value);
}

function agree(a: Term, b: Term): boolean {
  return !a.field.variable && a.value.every((byte, at) => ((byte ^ b.value[at]) & a.mask[at] & b.mask[at]) === 0);
}

function joined(a: Term, b: Term): Term {
  const value = a.value.map((byte, at) => (byte & a.mask[at]) | (b.value[at] & b.mask[at]));
  return { ...a, value, mask: a.mask.map((byte, at) => byte | b.mask[at]) };
}

function parseTerm({ fieldId, bytes, masks }: PacketFieldMaskedBytes, scope: FieldScope | undefined): Term {
  const key = keyField(fieldId, scope);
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
  return { ...key, field: isFull(mask) ? fieldAskedFor(key.id, key.field, value) : key.field, value, mask };
}
