import type { Context } from '../../core/context';
import { FwdError } from '../../core/errors';
import type { TableEntryAddRequest } from '../../gen/forwarding/tables_pb';
import type { Operation } from '../../gen/fwdplane/v1/graph_pb';
import { Lasting } from '../export/provisioned';
import type { Edit } from '../transactions/editor';
import { operation, placeOf, targetOf } from '../transactions/operation';

/** An entry that names an on-demand face is not kept, and neither is the one that it replaced. */
function lastingAdd(request: TableEntryAddRequest, lasting: Lasting): Operation[] {
  const { tableId, entryDesc, actions, clearBeforeAdd } = request;
  const all = entryDesc === undefined ? request.entries : [{ entryDesc, actions }, ...request.entries];
  const entries = all.filter((entry) => lasting.entry(entry.entryDesc, entry.actions));
  if (entries.length === all.length) return [operation({ case: 'tableEntryAdd', value: request })];
  const replaced = all.flatMap((entry) =>
    entry.entryDesc && lasting.message(entry.entryDesc) && !lasting.message(entry.actions) ? entry.entryDesc : [],
  );
  return [
    operation({ case: 'tableEntryRemove', value: { tableId, entries: replaced } }),
    operation({ case: 'tableEntryAdd', value: { tableId, clearBeforeAdd, entries } }),
  ];
}

/** The part of a transaction that means something after a restart. */
export function lastingEdits(context: Context, edits: readonly Edit[]): Edit[] {
  const lasting = new Lasting(context);
  return edits.flatMap((edit): Edit[] => {
    const { kind } = edit.operation;
    if (edit.ephemeral) return [];
    if (kind.case === 'tableEntryAdd')
      return lastingAdd(kind.value, lasting).map((operation) => ({ operation, nid: 0 }));
    if (kind.case === 'tableEntryRemove' || kind.case === 'objectDelete' || lasting.message(kind)) return [edit];
    const place = placeOf(targetOf(edit.operation));
    throw new FwdError('FAILED_PRECONDITION', `${place}: it names an on-demand face, so the change cannot be saved`);
  });
}
