// The ranges and lists of a flow entry. No hash finds them, so they are tested once the rest of the entry has matched.

import type { MessageInitShape } from '@bufbuild/protobuf';
import { FwdError, invalid, within } from '../../core/errors';
import type { FlowChoice, FlowCondition, FlowConditionSchema } from '../../gen/forwarding/tables_pb';
import { writeFitted } from '../../packet/big-endian';
import { type Field, fieldAskedFor } from '../../packet/field';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import type { FieldScope } from '../../packet/scope';
import { NO_BYTES, toHex } from '../../tlv/bytes';
import { checkFields, checkMaskLength, checkName, isFull, type KeyField, keyField } from '../keys/fields';
import { occursAt } from '../value-set';

/** In one entry. A longer list belongs in a set or a table. */
const MOST_CHOICES = 256;

/** The values from `first` to `last`, under `mask`. All three have the field's key width; a name has only `first`. */
interface Choice {
  readonly field: Field;
  readonly first: Uint8Array;
  readonly last: Uint8Array;
  readonly mask: Uint8Array;
}

export interface Condition {
  /** Equal for conditions that are written alike. */
  readonly text: string;
  readonly desc: MessageInitShape<typeof FlowConditionSchema>;
  readonly id: KeyField['id'];
  readonly holds: (packet: Packet) => boolean;
}

/** In the order of their text, whichever they were given in. */
export function parseConditions(conditions: readonly FlowCondition[], scope: FieldScope): Condition[] {
  const count = conditions.reduce((sum, { choices }) => sum + choices.length, 0);
  if (count > MOST_CHOICES)
    throw new FwdError('RESOURCE_EXHAUSTED', `an entry lists ${count} values; the limit is ${MOST_CHOICES}`);
  return conditions
    .map((condition, index) => within(`conditions[${index}]`, () => parseCondition(condition, scope)))
    .sort((a, b) => (a.text < b.text ? -1 : 1));
}

function parseCondition({ choices: given }: FlowCondition, scope: FieldScope): Condition {
  if (given.length === 0) throw invalid('a condition needs a choice');
  const [key, ...others] = given.map(({ value }) => keyField(value?.fieldId, scope));
  const other = others.find(({ label }) => label !== key.label);
  if (other !== undefined) throw invalid(`the choices name both ${key.label} and ${other.label}`);
  checkFields([key]);
  const choices = given.map((choice) => parseChoice(key, choice));
  // Copies, which hold no request buffer alive.
  const descs = given.map(({ value, last }) => ({
    value: { fieldId: key.id, bytes: Uint8Array.from(value?.bytes ?? []), masks: Uint8Array.from(value?.masks ?? []) },
    last: Uint8Array.from(last),
  }));
  const words = choices.map(
    ({ first, last, mask }) => `${toHex(first)}-${toHex(last)}${isFull(mask) ? '' : `&${toHex(mask)}`}`,
  );
  return {
    text: `${key.label}=[${words.join(',')}]`,
    desc: { choices: descs },
    id: key.id,
    holds: key.field.variable ? anyPrefix(choices) : anyValue(choices, key.field.keyWidth),
  };
}

function parseChoice(key: KeyField, { value, last }: FlowChoice): Choice {
  const { bytes = NO_BYTES, masks = NO_BYTES } = value ?? {};
  const { field, label } = key;
  if (last.length > 0 && (field.variable || !isFull(masks)))
    throw invalid(`${label}: a range is of numbers, with no mask`);
  if (field.variable) {
    checkName(key, bytes, masks);
    return { field, first: Uint8Array.from(bytes), last: NO_BYTES, mask: NO_BYTES };
  }
  checkMaskLength(key, bytes, masks);
  if (bytes.length > field.keyWidth)
    throw invalid(`${label} takes at most ${field.keyWidth} bytes, not ${bytes.length}`);
  if (last.length > 0 && last.length !== bytes.length)
    throw invalid(`${label}: the ends of a range must be of one size`);
  // The padding must be zeros, so that an IPv4 prefix is no part of an IPv6 address.
  const mask = new Uint8Array(field.keyWidth).fill(0xff);
  mask.set(masks, field.keyWidth - bytes.length);
  const [first, final] = [bytes, last.length > 0 ? last : bytes].map((end) => {
    const padded = new Uint8Array(field.keyWidth);
    writeFitted(padded, 0, padded.length, end, end.length);
    return padded.map((byte, at) => byte & mask[at]);
  });
  if (Buffer.compare(first, final) > 0) throw invalid(`${label}: the range ends before it begins`);
  const isOneValue = last.length === 0 && isFull(masks);
  return { field: isOneValue ? fieldAskedFor(key.id, field, first) : field, first, last: final, mask };
}

/** As `Buffer.compare`, with `value` under `mask`. */
function compareMasked(value: Uint8Array, mask: Uint8Array, end: Uint8Array): number {
  for (let i = 0; i < end.length; i++) {
    const difference = (value[i] & mask[i]) - end[i];
    if (difference !== 0) return difference;
  }
  return 0;
}

function anyValue(choices: readonly Choice[], width: number): Condition['holds'] {
  const value = new Uint8Array(width);
  return (packet): boolean => {
    let inHand: Field | undefined;
    for (let i = 0; i < choices.length; i++) {
      const { field, first, last, mask } = choices[i];
      if (field !== inHand) {
        const length = field.read(packet, value, 0);
        if (length < 0) return false;
        if (length < width) field.readKey(packet, value, 0);
        inHand = field;
      }
      if (compareMasked(value, mask, first) >= 0 && compareMasked(value, mask, last) <= 0) return true;
    }
    return false;
  };
}

function anyPrefix(choices: readonly Choice[]): Condition['holds'] {
  return ({ ndn, bytes }): boolean => {
    for (let i = 0; ndn.type !== NdnType.None && i < choices.length; i++) {
      const { first } = choices[i];
      if (ndn.nameEnd - ndn.nameStart >= first.length && occursAt(first, bytes, ndn.nameStart)) return true;
    }
    return false;
  };
}
