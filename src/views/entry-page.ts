import type { MessageInitShape } from '@bufbuild/protobuf';
import {
  DataplaneService,
  type ListEntriesRequestSchema,
  type ListEntriesResponse,
  type ListedEntry,
} from '../gen/fwdplane/v1/service_pb';
import { formatAction, formatEntry } from '../graph/describe';
import type { Backend } from '../provision/wire/backend';

export interface EntryView {
  readonly key: string;
  readonly actions: readonly string[];
  readonly hits: bigint | undefined;
  readonly ephemeral: boolean;
}

export interface EntryPage {
  readonly entries: readonly EntryView[];
  /** The actions for a packet that matches no entry. */
  readonly defaults: readonly string[];
  readonly total: bigint;
  /** Empty after the last page. */
  readonly nextPageToken: string;
}

export function entryView({ desc, actions, hits, ephemeral }: ListedEntry): EntryView {
  return { key: desc ? formatEntry(desc) : '', actions: actions.map(formatAction), hits, ephemeral };
}

export function entryPageOf({ entries, table, total, nextPageToken }: ListEntriesResponse): EntryPage {
  return { entries: entries.map(entryView), defaults: table?.actions.map(formatAction) ?? [], total, nextPageToken };
}

/** One page of a table, in the words of a graph file. */
export async function listEntryPage(
  backend: Backend,
  request: MessageInitShape<typeof ListEntriesRequestSchema>,
): Promise<EntryPage> {
  return entryPageOf(await backend.call(DataplaneService.method.listEntries, request));
}
