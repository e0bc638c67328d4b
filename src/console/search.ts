// Finds entries by the text that the console shows for them. A request reads only so many, since tables may be huge.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Backend } from '../provision/wire/backend';
import { type EntryPage, type EntryView, listEntryPage } from '../views/entry-page';
import { takeSnapshot } from '../views/snapshot';

const MOST_READ = 10_000;
const READ_AT_ONCE = 250;
const FOUND_A_TABLE = 5;
const MOST_TABLES = 100;

interface Start {
  readonly contextId: string;
  readonly tableId: string;
  readonly pageToken: string;
}

/** An entry matches if it has every word of `text`. */
function matcher(text: string): (entry: EntryView) => boolean {
  const words = text.toLowerCase().split(/\s+/);
  return ({ key, actions }) => {
    const line = [key, ...actions].join(' ').toLowerCase();
    return words.every((word) => line.includes(word));
  };
}

/** Reads on until it has `enough` entries or has read `mostRead`. The token is where to go on. */
export async function findEntries(
  backend: Backend,
  start: Start,
  text: string,
  enough: number,
  mostRead = MOST_READ,
): Promise<EntryPage> {
  const matches = matcher(text);
  const pageSize = Math.min(READ_AT_ONCE, mostRead);
  const entries: EntryView[] = [];
  let { pageToken } = start;
  for (let read = pageSize; ; read += pageSize) {
    const page = await listEntryPage(backend, { ...start, pageToken, pageSize });
    // This thread may forward, too.
    await nextTurn();
    entries.push(...page.entries.filter(matches));
    pageToken = page.nextPageToken;
    if (pageToken === '' || entries.length >= enough || read >= mostRead) return { ...page, entries, defaults: [] };
  }
}

/** The first few matches of each table. `more` is set where there may be others. */
export async function searchTables(backend: Backend, contextId: string, text: string): Promise<object> {
  const { objects } = await takeSnapshot(backend, contextId);
  const tables = objects.filter(({ gauges, removed }) => gauges.entries > 0n && !removed);
  const searched = tables.slice(0, MOST_TABLES);
  const share = Math.floor(MOST_READ / searched.length);
  const results = [];
  for (const { id, nid } of searched) {
    const start = { contextId, tableId: id, pageToken: '' };
    const { entries, nextPageToken } = await findEntries(backend, start, text, FOUND_A_TABLE, share);
    const more = nextPageToken !== '' || entries.length > FOUND_A_TABLE;
    if (more || entries.length > 0) results.push({ id, nid, entries: entries.slice(0, FOUND_A_TABLE), more });
  }
  return { tables: results, omitted: tables.length - searched.length };
}
