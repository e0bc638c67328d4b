import type { Command } from 'commander';
import type { Backend } from '../../provision/wire/backend';
import { type Cell, columns } from '../../views/columns';
import { type EntryPage, type EntryView, listEntryPage } from '../../views/entry-page';
import { tell } from '../failure';
import { examples, wholeNumber } from '../options';
import { print, printJson } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

interface Options extends ServerOptions {
  readonly limit?: number;
  readonly page?: string;
}

const PAGE_SIZE = 1000;

async function* pagesOf(backend: Backend, tableId: string, options: Options): AsyncGenerator<EntryPage> {
  let { limit: left = Number.POSITIVE_INFINITY, page: pageToken } = options;
  do {
    const pageSize = Math.min(left, PAGE_SIZE);
    const page = await listEntryPage(backend, { contextId: options.context, tableId, pageSize, pageToken });
    yield page;
    left -= page.entries.length;
    pageToken = page.nextPageToken;
  } while (pageToken !== '' && left > 0);
}

function rowOf({ key, actions, hits, ephemeral }: EntryView): Cell[] {
  return [key, actions.join(', '), hits === undefined ? '' : `${hits} hits`, ephemeral ? '(ephemeral)' : ''];
}

function printPage({ entries, defaults, nextPageToken }: EntryPage): void {
  const otherwise = nextPageToken === '' && defaults.length > 0 ? [['(no match)', defaults.join(', '), '', '']] : [];
  print(columns([...entries.map(rowOf), ...otherwise]));
}

function entries(tableId: string, options: Options): Promise<void> {
  return withServer(options, async (backend) => {
    const gathered: EntryView[] = [];
    let last: EntryPage | undefined;
    for await (const page of pagesOf(backend, tableId, options)) {
      if (options.json) gathered.push(...page.entries);
      else printPage(page);
      last = page;
    }
    if (options.json) printJson({ ...last, entries: gathered });
    else if (last?.nextPageToken) tell(`${last.total} entries in all; for the next, add --page ${last.nextPageToken}`);
    else if (last?.total === 0n) tell('the table has no entries');
  });
}

export function entriesCommand(): Command {
  return serverCommand('entries')
    .description(
      'List the entries of a table, PIT, CS, FIB or RIB. They are fetched in pages while forwarding goes on.',
    )
    .argument('<TABLE>', 'the ID of the table')
    .option('--limit <N>', 'stop after N entries, and print the token of the next page', wholeNumber(1))
    .option('--page <TOKEN>', 'go on where an earlier listing stopped')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('entries fib', 'entries cs --limit 20'))
    .action(entries);
}
