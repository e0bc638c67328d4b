import type { Command } from 'commander';
import { lookUpKey } from '../../client/text-entries';
import { formatAction } from '../../graph/describe';
import { columns } from '../../views/columns';
import { entryView } from '../../views/entry-page';
import { examples } from '../options';
import { print, printJson } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

async function lookUp(tableId: string, key: string[], options: ServerOptions): Promise<void> {
  const at = { contextId: options.context, tableId };
  const found = await withServer(options, (backend) => lookUpKey(backend, at, key.join(' ')));
  const matches = found.matches.map(entryView).map(({ key, actions }) => ({ key, actions }));
  const defaults = found.defaultActions.map(formatAction);
  if (options.json) return printJson({ matches, defaults });
  const shown = matches.length > 0 ? matches : [{ key: '(no match)', actions: defaults }];
  print(columns(shown.map(({ key, actions }) => [key, actions.join(', ')])));
}

export function lookupCommand(): Command {
  return serverCommand('lookup')
    .description('Show the entry that a key matches. No action runs, and nothing is counted.')
    .argument('<TABLE>', 'the ID of a table that the `lookup` action takes')
    .argument('<KEY...>', "the values of the table's fields in order, or FIELD=VALUE as `trace` takes them")
    .option('--json', 'print JSON')
    .addHelpText('after', examples('lookup routes 10.1.2.3', 'lookup acl in.port=eth0 ip.proto=tcp l4.dst=22'))
    .action(lookUp);
}
