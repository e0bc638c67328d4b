import type { MessageInitShape } from '@bufbuild/protobuf';
import { DataplaneService, type ListEntriesRequestSchema } from '../gen/fwdplane/v1/service_pb';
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

/** One page of a table, in the words of a graph file. */
export async function listEntryPage(
  backend: Backend,
  request: MessageInitShape<typeof ListEntriesRequestSchema>,
): Promise<EntryPage> {
  const { entries, table, total, nextPageToken } = await backend.call(DataplaneService.method.listEntries, request);
  return {
    entries: entries.map(({ desc, actions, hits, ephemeral }) => ({
      key: desc ? formatEntry(desc) : '',
      actions: actions.map(formatAction),
      hits,
      ephemeral,
    })),
    defaults: table?.actions.map(formatAction) ?? [],
    total,
    nextPageToken,
  };
}
