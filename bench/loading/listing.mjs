import { create, toBinary } from '@bufbuild/protobuf';
import { BinaryReader } from '@bufbuild/protobuf/wire';
import { GraphSchema, ObjectSpecSchema, TableSpecSchema } from '../../dist/gen/fwdplane/v1/graph_pb.js';
import { DataplaneService, ExportResponseSchema } from '../../dist/gen/fwdplane/v1/service_pb.js';
import { CONTEXT, ref, request, TABLE } from '../support/requests.mjs';

const ENTRIES_FIELD = 1;
const TOKEN_FIELD = 2;

/** Counts the entries in either kind of reply without decoding them. */
function skim(reply) {
  const page = { count: 0, pageToken: '' };
  for (const reader = new BinaryReader(reply); reader.pos < reader.len; ) {
    const [field, wireType] = reader.tag();
    if (field === ENTRIES_FIELD) page.count++;
    if (field === TOKEN_FIELD) page.pageToken = reader.string();
    else reader.skip(wireType);
  }
  return page;
}

/** Lists the table in one reply, as the Lucius API does. */
export async function listWhole(connection) {
  return skim(await connection.call(request('tableList', { tableId: ref(TABLE) })));
}

export async function listPages(connection) {
  const method = DataplaneService.method.listEntries;
  let count = 0;
  let pageToken = '';
  do {
    const bytes = toBinary(method.input, create(method.input, { contextId: CONTEXT, tableId: TABLE, pageToken }));
    const page = skim(await connection.call({ method, bytes }));
    count += page.count;
    pageToken = page.pageToken;
  } while (pageToken !== '');
  return { count };
}

/** The fields that lead from a part of an export to the entries of its tables. */
const EXPORTED_ENTRIES = [
  ExportResponseSchema.field.graph,
  GraphSchema.field.objects,
  ObjectSpecSchema.field.table,
  TableSpecSchema.field.entries,
];

function countAlong([field, ...rest], bytes) {
  if (field === undefined) return 1;
  let count = 0;
  for (const reader = new BinaryReader(bytes); reader.pos < reader.len; ) {
    const [number, wireType] = reader.tag();
    if (number === field.number) count += countAlong(rest, reader.bytes());
    else reader.skip(wireType);
  }
  return count;
}

export async function exportAll(connection) {
  const method = DataplaneService.method.export;
  const bytes = toBinary(method.input, create(method.input, { contextId: CONTEXT }));
  let count = 0;
  for await (const part of connection.watch({ method, bytes })) count += countAlong(EXPORTED_ENTRIES, part);
  return { count };
}
