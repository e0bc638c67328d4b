import { create, type MessageInitShape } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { invalid, quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import {
  type ListEntriesRequest,
  type ListEntriesResponseSchema,
  type ListedEntry,
  ListedEntrySchema,
  type ListObjectsRequest,
  type ListObjectsResponseSchema,
  type ObjectInfo,
  ObjectInfoSchema,
} from '../../gen/fwdplane/v1/service_pb';
import { Port } from '../../pipeline/port';
import { Table } from '../../pipeline/table';
import { UsedActions } from '../../pipeline/used-actions';
import { rewriteActions, rewriteEntry } from '../naming/field-values';
import { nidsToIds } from '../naming/port-names';
import { entrySlices } from '../slices';
import { HEAVIEST_REPLY, weightOf } from '../wire/weight';

const DEFAULT_PAGE = 1000;
const LARGEST_PAGE = 10_000;

export function objectInfo(object: FwdObject): ObjectInfo {
  const { id, kind, references, removed, ephemeral } = object;
  return create(ObjectInfoSchema, {
    id,
    nid: BigInt(object.nid),
    kind,
    references,
    removed,
    ephemeral,
    holders: [...object.holders].map(([holder, held]) => ({
      id: holder?.id ?? '',
      nid: BigInt(holder?.nid ?? 0),
      references: held,
    })),
    // Also where a kind has details of its own, and leaves the fault out.
    details: { ...object.details(), ...(object.fault !== undefined && { fault: object.fault }) },
    state: object instanceof Port ? object.state() : undefined,
    parent: BigInt((object instanceof Port && object.parent?.nid) || 0),
    uses: [...object.uses()].map(({ nid }) => BigInt(nid)),
  });
}

export function listObjects(
  context: Context,
  { withActions }: ListObjectsRequest,
): MessageInitShape<typeof ListObjectsResponseSchema> {
  const name = nidsToIds(context);
  const objects = context.objects.all().map((object) => {
    const info = objectInfo(object);
    if (withActions && object instanceof Port && object.parent === undefined) {
      const { inputs, outputs } = object.actions.descs;
      info.inputs = rewriteActions(inputs, name);
      info.outputs = rewriteActions(outputs, name);
    }
    return info;
  });
  return { objects, actionWords: [...context.services.get(UsedActions).words] };
}

/** A token is the table's NID and its cursor. */
function cursorOf(token: string, table: Table): number {
  if (token === '') return 0;
  const [, nid, cursor] = /^(\d{1,8})-(\d{1,16})$/.exec(token) ?? [];
  if (Number(nid) !== table.nid) throw invalid(`the page token ${quote(token)} is not one of ${table.label}`);
  return Number(cursor);
}

export async function listEntries(
  context: Context,
  request: ListEntriesRequest,
): Promise<MessageInitShape<typeof ListEntriesResponseSchema>> {
  const table = context.objects.get(request.tableId, Table);
  const pageSize = Math.min(request.pageSize || DEFAULT_PAGE, LARGEST_PAGE);
  const name = nidsToIds(context);
  const entries: ListedEntry[] = [];
  const page = { entries, total: BigInt(table.size), table: table.desc };
  let cursor = cursorOf(request.pageToken, table);
  let weight = weightOf(table.desc);
  filling: for await (const slice of entrySlices(table, cursor)) {
    for (const { desc, actions, hits, ephemeral, next } of slice) {
      const entry = { desc: rewriteEntry(desc, name), actions: rewriteActions(actions, name), ephemeral };
      // Only a page of the default size is cut short: whoever names a size gets it.
      if (request.pageSize === 0) weight += weightOf(entry);
      if (weight > HEAVIEST_REPLY && entries.length > 0) break filling;
      entries.push(create(ListedEntrySchema, { ...entry, hits: hits === undefined ? undefined : BigInt(hits) }));
      cursor = next;
      if (entries.length === pageSize) break filling;
    }
  }
  const [another] = table.entries(cursor);
  return another === undefined ? page : { ...page, nextPageToken: `${table.nid}-${cursor}` };
}
