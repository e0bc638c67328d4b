import type { Command } from 'commander';
import { type Cell, columns } from '../../views/columns';
import { listObjects, type ObjectView } from '../../views/snapshot';
import { examples } from '../options';
import { print, printJson } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

function holdersOf({ holders }: ObjectView, removed: ReadonlySet<number>): string {
  const names = holders.map(({ id, nid, references }) => {
    // A removed holder may share its ID with a newer object.
    const name = nid === 0 ? '(the server)' : removed.has(nid) ? `${id} (NID ${nid})` : id;
    return references > 1 ? `${name} x${references}` : name;
  });
  return names.join(', ') || '-';
}

function notesOf({ removed, ephemeral, up, details }: ObjectView): string {
  const flags = [removed && 'removed, still held', up === false && 'down', ephemeral && 'ephemeral'];
  return [...flags.filter(Boolean), ...Object.entries(details).map(([name, value]) => `${name}=${value}`)].join(' ');
}

async function objects(options: ServerOptions): Promise<void> {
  const objects = await withServer(options, (backend) => listObjects(backend, options.context));
  if (options.json) return printJson({ objects });
  const removed = new Set(objects.filter((object) => object.removed).map(({ nid }) => nid));
  const rows = objects.map((object): Cell[] => {
    const { id, nid, kind, references } = object;
    return [id, nid, kind, references, holdersOf(object, removed), notesOf(object)];
  });
  print(columns([['ID', 'NID', 'KIND', 'REFS', 'HELD BY', 'NOTES'], ...rows]));
}

export function objectsCommand(): Command {
  return serverCommand('objects')
    .description('List the objects of a context, and who holds each. An ID counts as one reference.')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('objects', 'objects --context lab --json'))
    .action(objects);
}
