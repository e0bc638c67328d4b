import type { Command } from 'commander';
import { type Change, Change_Verb as Verb } from '../../gen/fwdplane/v1/service_pb';
import { loadGraph } from '../../graph/load';
import { withKindsOf } from '../../graph/server-kinds';
import { BUILT_IN } from '../../provision/kinds';
import { columns } from '../../views/columns';
import { applyLoaded } from '../apply-loaded';
import { examples } from '../options';
import { print, printJson } from '../output';
import { ProgressLine } from '../progress-line';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

interface Options extends ServerOptions {
  readonly dryRun?: boolean;
  readonly prune?: boolean;
  readonly progress?: boolean;
}

function outcomeOf(changes: readonly Change[], dryRun: boolean): string[] {
  const kept = changes.filter(({ verb }) => verb === Verb.KEEP).length;
  const made = changes.length - kept;
  const amount = `${made} ${made === 1 ? 'change' : 'changes'}`;
  const outcome = dryRun ? `Dry run: ${amount} to make, and none made.` : `Applied ${amount}.`;
  return [
    made === 0 ? 'No changes.' : outcome,
    ...(kept > 0 ? ['What the file lacks is kept; --prune removes it.'] : []),
  ];
}

async function apply(path: string, options: Options): Promise<void> {
  const { context: contextId, prune, dryRun = false } = options;
  const bar = (options.progress ?? process.stderr.isTTY) ? new ProgressLine() : undefined;
  const plan = await withServer(options, async (backend) => {
    const loaded = loadGraph(path, await withKindsOf(backend, BUILT_IN), (share) => bar?.show(share, 'reading'));
    if (bar?.shown) bar.show(1, 'applying');
    return applyLoaded(backend, loaded, { contextId, prune, dryRun });
  }).finally(() => bar?.clear());
  const changes = plan.map(({ verb, objectId: id, kind, details }) => ({
    verb: Verb[verb].toLowerCase(),
    id,
    kind,
    details,
  }));
  if (options.json) return printJson({ dryRun, changes });
  const rows = changes.map(({ verb, id, kind, details }) => [verb, id || '(context)', kind, details.join(', ')]);
  print([...columns(rows), ...outcomeOf(plan, dryRun)]);
}

export function applyCommand(): Command {
  return serverCommand('apply')
    .description('Make a context match a graph file, in one transaction. What is unchanged keeps its state.')
    .argument('<FILE>', 'a graph file, in YAML or JSON')
    .option('--dry-run', 'check the file and show the plan, but change nothing')
    .option('--prune', 'also remove the objects, entries and attributes that the file lacks')
    .option('--progress', 'show the progress of a large file even where standard error is not a terminal')
    .option('--json', 'print the plan as JSON')
    .addHelpText('after', examples('apply router.yaml --dry-run', 'apply router.yaml --context lab --prune'))
    .action(apply);
}
