import { create } from '@bufbuild/protobuf';
import { within } from '../../core/errors';
import { idOf } from '../../core/object-table';
import { type EntryDesc, EntryDescSchema } from '../../gen/forwarding/tables_pb';
import type { FieldScope } from '../../packet/scope';
import { member } from '../../pipeline/action';
import { NO_BYTES, toHex } from '../../tlv/bytes';
import type { EntryFormat } from '../indexed-table';
import { checkFields, IPV4_WIDTH, isFull, type KeyField, keyField } from '../keys/fields';
import type { ValueSet } from '../value-set';
import { type Condition, parseConditions } from './conditions';
import { byField, parseTerms, type Term } from './terms';

export interface Qualifier extends KeyField {
  readonly setId: string;
}

export interface FlowKey {
  readonly bank: number;
  readonly priority: number;
  readonly terms: readonly Term[];
  readonly conditions: readonly Condition[];
  readonly qualifiers: readonly Qualifier[];
  /** The set of each qualifier. An entry can be found without them, but not inserted. */
  readonly sets: readonly ValueSet[];
  /** Grows with each entry that is created; by default the next. */
  readonly sequence?: number;
}

/** Equal for entries that differ only in their values and priority. */
export function shapeOf({ bank, terms, conditions, qualifiers }: FlowKey): string {
  const masks = terms.map(({ field, mask, value }) => `${field.key}&${field.variable ? value.length : toHex(mask)}`);
  return JSON.stringify([
    bank,
    masks,
    conditions.map(({ text }) => text),
    qualifiers.map(({ field, setId }) => [field.key, setId]),
  ]);
}

export function fieldsIn({ terms, conditions, qualifiers }: FlowKey): KeyField['id'][] {
  return [...terms, ...conditions, ...qualifiers].map(({ id }) => id);
}

/** The IPv4 address in a padded value, if that is all it holds. */
function asIpv4(padded: Uint8Array): Uint8Array | undefined {
  const padding = padded.length - IPV4_WIDTH;
  return padded.every((byte, at) => at >= padding || byte === 0) ? padded.slice(padding) : undefined;
}

function spell({ id, address, value, mask }: Term): { fieldId: Term['id']; bytes: Uint8Array; masks: Uint8Array } {
  const [shortValue, shortMask] = address ? [asIpv4(value), asIpv4(mask)] : [];
  const [bytes, masks] = shortValue && shortMask ? [shortValue, shortMask] : [value, mask];
  return { fieldId: id, bytes, masks: isFull(masks) ? NO_BYTES : masks };
}

export function describeFlow(key: FlowKey): EntryDesc {
  const { bank, priority } = key;
  const qualifiers = key.qualifiers.map(({ id, setId }) => ({ fieldId: id, setId: { objectId: { id: setId } } }));
  const value = {
    bank,
    priority,
    fields: key.terms.map(spell),
    conditions: key.conditions.map(({ desc }) => desc),
    qualifiers,
  };
  return create(EntryDescSchema, { entry: { case: 'flow', value } });
}

export const flowFormat = (scope: FieldScope): EntryFormat<FlowKey> => ({
  parse(desc: EntryDesc): FlowKey {
    const entry = member(desc.entry, 'flow');
    const qualifiers = entry.qualifiers.map(({ fieldId, setId }, index) =>
      within(`qualifiers[${index}]`, () => ({ ...keyField(fieldId, scope), setId: idOf(setId) })),
    );
    checkFields(qualifiers);
    const { bank, priority } = entry;
    return {
      bank,
      priority,
      terms: parseTerms(entry.fields, scope),
      conditions: parseConditions(entry.conditions, scope),
      qualifiers: qualifiers.sort(byField),
      sets: [],
    };
  },

  describe: describeFlow,

  identify({ bank, priority, terms, conditions, qualifiers }: FlowKey): string {
    return [
      `bank=${bank} priority=${priority}`,
      ...terms.map(({ label, value, mask }) => `${label}=${toHex(value)}${isFull(mask) ? '' : `&${toHex(mask)}`}`),
      ...conditions.map(({ text }) => text),
      ...qualifiers.map(({ label, setId }) => `${label} in ${JSON.stringify(setId)}`),
    ].join(' ');
  },
});
