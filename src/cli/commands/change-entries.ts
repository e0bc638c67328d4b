import type { Command } from 'commander';
import { addEntryNodes, removeKeys } from '../../client/text-entries';
import { entriesNode, entryNode } from '../../graph/entry-text';
import { decodeText } from '../../graph/file/read';
import { checkRoom } from '../../graph/file/room';
import { LARGEST_GRAPH_FILE } from '../../graph/load';
import { warn } from '../failure';
import { examples } from '../options';
import { type ServerOptions, serverCommand, withServer } from '../server-command';
import { readStandardInput } from '../standard-streams';

/** The shell has cut `dec: ip.ttl transmit: b` at every space, and the commas between actions may be missing. */
function joined(words: readonly string[]): string {
  const goesOn = (text: string, word: string): boolean => /(^|[:,[{])\s*$/.test(text) || /^[\]},]/.test(word);
  return words.reduce((text, word) => `${text}${goesOn(text, word) ? ' ' : ', '}${word}`, '');
}

async function nodeOf(entry: string, actions: readonly string[]): Promise<unknown> {
  if (actions.length > 0) return entryNode(entry.replace(/(?<!:):$/, ''), joined(actions));
  const text = entry === '-' ? decodeText(await readStandardInput(LARGEST_GRAPH_FILE)) : entry;
  checkRoom(text);
  return entriesNode(text);
}

export function addCommand(): Command {
  return serverCommand('add')
    .description('Add entries to a table, all or none. One that exists gets the new actions.')
    .argument('<TABLE>', 'the ID of the table')
    .argument('<KEY>', 'a key; with no ACTIONS, what stands under `entries` in a graph file, or - to read that')
    .argument('[ACTIONS...]', 'as in a graph file')
    .option('--replace', 'clear the table first, in the same transaction')
    .addHelpText(
      'after',
      examples(
        'add routes 10.0.0.0/8 transmit: b',
        "add acl 'ip.proto=tcp l4.dst=22 priority=5' drop",
        'add routes - --replace < routes.yaml',
      ),
    )
    .action(async (tableId: string, key: string, actions: string[], options: ServerOptions & { replace?: boolean }) => {
      const node = await nodeOf(key, actions);
      const at = { contextId: options.context, tableId };
      const warnings = await withServer(options, (backend) => addEntryNodes(backend, at, node, options.replace));
      for (const warning of warnings) warn(warning);
    });
}

export function removeCommand(): Command {
  return serverCommand('remove')
    .description('Remove entries from a table, all or none.')
    .argument('<TABLE>', 'the ID of the table')
    .argument('<KEY...>', 'each as a graph file has it, or as `entries` prints it')
    .addHelpText('after', examples('remove routes 10.0.0.0/8', "remove acl 'ip.proto=tcp l4.dst=22 priority=5'"))
    .action((tableId: string, keys: string[], options: ServerOptions) =>
      withServer(options, (backend) => removeKeys(backend, { contextId: options.context, tableId }, keys)),
    );
}
