// The key of a flow entry as plain data, from which another shard makes the same one.
import { fromBinary, toBinary } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import type { PacketFieldId } from '../../gen/forwarding/common_pb';
import { EntryDescSchema } from '../../gen/forwarding/tables_pb';
import { fieldAskedFor } from '../../packet/field';
import { fieldScope } from '../../pipeline/field-scope';
import { keyField } from '../keys/fields';
import type { ValueSet } from '../value-set';
import { describeFlow, type FlowKey, flowFormat } from './flow-format';

export interface KeyRecipe {
  /** An `EntryDesc` with all but the terms. */
  readonly rest: Uint8Array;
  /** One by one, since parsing could join or order them differently a second time. */
  readonly terms: readonly { id: PacketFieldId; value: Uint8Array; mask: Uint8Array; asksForOther: boolean }[];
  /** By NID, since an ID may stand for another set by now. */
  readonly sets: readonly number[];
}

export function recipeOfKey(key: FlowKey): KeyRecipe {
  return {
    rest: toBinary(EntryDescSchema, describeFlow({ ...key, terms: [] })),
    terms: key.terms.map(({ id, value, mask, field, label }) => ({
      id,
      // A name is a view of the request that it came in.
      value: Uint8Array.from(value),
      mask,
      asksForOther: field.key !== label,
    })),
    sets: key.sets.map(({ nid }) => nid),
  };
}

export function keyFrom({ rest, terms, sets }: KeyRecipe, context: Context): FlowKey {
  const scope = fieldScope(context);
  // The entry may have outlived a field of a declared header.
  return context.whileRestoring(() => ({
    ...flowFormat(scope).parse(fromBinary(EntryDescSchema, rest)),
    terms: terms.map(({ id, value, mask, asksForOther }) => {
      const key = keyField(id, scope);
      return { ...key, field: asksForOther ? fieldAskedFor(id, key.field, value) : key.field, value, mask };
    }),
    sets: sets.map((nid) => context.objects.findByNid(nid) as ValueSet),
  }));
}
