// Provisioning requests of the Lucius API as bytes, which fwdplane and its peers take alike.
import { create, toBinary } from '@bufbuild/protobuf';
import { ActionType, UpdateType } from '../../dist/gen/forwarding/actions_pb.js';
import { PacketFieldNum } from '../../dist/gen/forwarding/common_pb.js';
import { Forwarding } from '../../dist/gen/forwarding/service_pb.js';
import { TableType } from '../../dist/gen/forwarding/tables_pb.js';

export const CONTEXT = 'bench';
export const TABLE = 'table';

export const ref = (id) => ({ objectId: { id } });
export const field = (name) => ({ field: { fieldNum: PacketFieldNum[name] } });

export function bigEndian(value, width) {
  const bytes = new Uint8Array(width);
  for (let at = width - 1, rest = value; at >= 0; at--, rest = Math.floor(rest / 256)) bytes[at] = rest % 256;
  return bytes;
}

const action = (type, name, value) => ({ actionType: ActionType[type], action: { case: name, value } });
/** An action of fwdplane's own, in the words of a graph. */
export const open = (word, settings) => action('OPEN', 'open', { word, settings: JSON.stringify(settings) });
export const lookup = (table = TABLE) => action('LOOKUP', 'lookup', { tableId: ref(table) });
export const transmit = (port) => action('TRANSMIT', 'transmit', { portId: ref(port), immediate: true });
export const update = (type, name, value) =>
  action('UPDATE', 'update', { type: UpdateType[type], fieldId: field(name), value });

/** `name` is that of a method of the Forwarding service, such as `tableCreate`. */
export function request(name, init) {
  const method = Forwarding.method[name];
  return { method, bytes: toBinary(method.input, create(method.input, { contextId: { id: CONTEXT }, ...init })) };
}

export function createTable(kind, value, context = CONTEXT) {
  const desc = { tableType: TableType[kind.toUpperCase()], tableId: ref(TABLE), table: { case: kind, value } };
  return request('tableCreate', { contextId: { id: context }, desc });
}

/** One entry, as it stands in a batch. */
export function encodeEntry(kind, value, actions) {
  const entries = [{ entryDesc: { entry: { case: kind, value } }, actions }];
  return request('tableEntryAdd', { contextId: undefined, entries }).bytes;
}

/**
 * Encodes entries that differ only in one value of `width` bytes, by patching a copy: a million of them through the
 * general encoder would take longer than loading them. `encode` is given a stand-in for the value.
 */
export function entryTemplate(width, encode) {
  const standIn = Uint8Array.from({ length: width }, (_, index) => 0xd1 + index);
  const template = Buffer.from(encode(standIn));
  const at = template.indexOf(standIn);
  return (value) => {
    const entry = Buffer.from(template);
    entry.set(value, at);
    return entry;
  };
}

/** Requests that add `count` entries in batches. Messages in a row decode as one. */
export function* addEntries(count, entryAt, batchSize = 1000, table = TABLE) {
  const { method, bytes: header } = request('tableEntryAdd', { tableId: ref(table) });
  for (let first = 0; first < count; first += batchSize) {
    const entries = Array.from({ length: Math.min(batchSize, count - first) }, (_, index) => entryAt(first + index));
    yield { method, bytes: Buffer.concat([header, ...entries]) };
  }
}
