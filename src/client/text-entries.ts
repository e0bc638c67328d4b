// Adds, removes and looks up entries that were typed: for the commands, and for TextService.
import { FwdError, invalid, messageOf, quote, within } from '../core/errors';
import { PacketHeaderId } from '../gen/forwarding/common_pb';
import { Forwarding } from '../gen/forwarding/service_pb';
import type { EntryDesc } from '../gen/forwarding/tables_pb';
import { DataplaneService, type LookupResponse } from '../gen/fwdplane/v1/service_pb';
import { formatEntry } from '../graph/describe';
import { keyNode } from '../graph/entry-text';
import { readWithKindsOf } from '../graph/server-kinds';
import { readPlain } from '../graph/syntax/plain';
import { FIELD_BY_WORD } from '../packet/field-registry';
import { BUILT_IN } from '../provision/kinds';
import { placeOf, ref } from '../provision/transactions/operation';
import type { Backend } from '../provision/wire/backend';
import { Reader } from '../syntax/form';
import { match, readExact } from '../syntax/packets';
import { placed, placedWarning } from '../syntax/place';
import { Review } from '../syntax/review';
import { formatField } from '../text/fields';
import { buildPacket } from '../views/trace-packet';
import { describeTable, entriesFormOf, readKeys } from './table-entries';

export interface TableAt {
  readonly contextId: string;
  readonly tableId: string;
}

/** `node` is what would stand under `entries`. Resolves to warnings. */
export async function addEntryNodes(
  backend: Backend,
  { contextId, tableId }: TableAt,
  node: unknown,
  clearBeforeAdd = false,
): Promise<string[]> {
  const desc = await describeTable(backend, contextId, tableId);
  const { entries, review } = await readWithKindsOf(backend, BUILT_IN, (kinds) => {
    const review = new Review();
    const reader = new Reader(kinds, undefined, { review, remote: true });
    return { review, entries: within(placeOf(tableId), () => placed(entriesFormOf(desc, kinds), node, reader)) };
  });
  if (entries.length === 0 && !clearBeforeAdd) throw invalid('there is no entry to add');
  const request = { contextId: { id: contextId }, tableId: ref(tableId), entries, clearBeforeAdd };
  await backend.call(Forwarding.method.tableEntryAdd, request);
  for (const id of review.doubted) {
    // The entries are in, so a table that has gone since is no failure.
    const table = await describeTable(backend, contextId, id).catch(() => undefined);
    if (table !== undefined) review.settle(id, table);
  }
  return review.finish([]).map(placedWarning);
}

/** The priority is part of a flow entry's key, and easily left out. Only the first page of the table is searched. */
async function priorityHint(backend: Backend, at: TableAt, missing: EntryDesc): Promise<string> {
  if (missing.entry.case !== 'flow') return '';
  const matchOf = (desc: EntryDesc): string =>
    formatEntry(desc)
      .replace(/ ?priority=\d+$/, '')
      .split(' ')
      .sort()
      .join(' ');
  const wanted = matchOf(missing);
  const { entries } = await backend.call(DataplaneService.method.listEntries, at);
  const found = entries.flatMap(({ desc }) =>
    desc?.entry.case === 'flow' && matchOf(desc) === wanted ? `priority=${desc.entry.value.priority}` : [],
  );
  return found.length === 0 ? '' : `; that match is there with ${found.slice(0, 3).join(' and ')}`;
}

export async function removeKeys(
  backend: Backend,
  { contextId, tableId }: TableAt,
  keys: readonly string[],
): Promise<void> {
  if (keys.length === 0) throw invalid('there is no key to remove');
  const desc = await describeTable(backend, contextId, tableId);
  const entries = await readWithKindsOf(backend, BUILT_IN, (kinds) =>
    within(placeOf(tableId), () => readKeys(desc, keys.map(keyNode), kinds)),
  );
  const request = { contextId: { id: contextId }, tableId: ref(tableId), entries };
  await backend.call(Forwarding.method.tableEntryRemove, request).catch(async (error) => {
    // The server speaks of messages and bytes.
    const missing = entries[Number(/: entries\[(\d+)\]: there is no entry/.exec(messageOf(error))?.[1])];
    if (missing === undefined) throw error;
    const hint = await priorityHint(backend, { contextId, tableId }, missing).catch(() => '');
    throw new FwdError('NOT_FOUND', `${placeOf(tableId)}: there is no entry ${formatEntry(missing)}${hint}`);
  });
}

/** `10.0.0.1` in a table of `ip.dst` is `ip.dst=10.0.0.1`. */
async function withFieldNames(backend: Backend, at: TableAt, words: readonly string[]): Promise<readonly string[]> {
  if (words.some((word) => /^[^/]+=/.test(word))) return words;
  const { value } = (await describeTable(backend, at.contextId, at.tableId)).table;
  const names = value !== undefined && 'fieldIds' in value ? value.fieldIds.map(formatField) : [];
  if (names.length === 0) return words;
  if (names.length === words.length) return words.map((word, index) => `${names[index]}=${word}`);
  throw invalid(`the key ${quote(words.join(' '))} needs one value for each of ${names.join(', ')}`);
}

/** Such as `in.port=a`, which no frame holds. */
function isMetadata(word: string): boolean {
  const field = FIELD_BY_WORD.get(word.split(/[=@]/)[0]);
  return field !== undefined && (field.type === 'port' || /^(meta|ct)\./.test(field.word));
}

/** `key` has the values of the table's fields, or is a packet as `trace` takes it. */
export async function lookUpKey(backend: Backend, at: TableAt, key: string): Promise<LookupResponse> {
  const words = await withFieldNames(backend, at, key.trim().split(/\s+/));
  const pairs = words.filter(isMetadata).map((word) => new Map([word.split(/=(.*)/s, 2) as [string, string]]));
  const inPacket = words.filter((word) => !isMetadata(word));
  const has = (start: string): boolean => inPacket.some((word) => word.startsWith(start));
  if (has('ndn.') && !has('ndn.name=')) inPacket.push('ndn.name=/a');
  const packet = await buildPacket(backend, at.contextId, inPacket.join(' ') || 'ip');
  return backend.call(DataplaneService.method.lookup, {
    ...at,
    frame: packet.bytes,
    startHeader: packet.framing === 'ndn' ? PacketHeaderId.NDN : PacketHeaderId.ETHERNET,
    metadata: readPlain(match(readExact), pairs),
  });
}
