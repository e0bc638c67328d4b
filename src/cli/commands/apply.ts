import type { Command } from 'commander';
import { withKindsOf } from '../../graph/server-kinds';
import { BUILT_IN } from '../../provision/kinds';
import { changeView, planLines } from '../../views/plan';
import { applyLoaded } from '../apply-loaded';
import { warn } from '../failure';
import { loadArgument } from '../graph-argument';
import { examples } from '../options';
import { print, printJson } from '../output';
import { ProgressLine } from '../progress-line';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

interface Options extends ServerOptions {
  readonly dryRun?: boolean;
  readonly prune?: boolean;
  readonly progress?: boolean;
}

async function apply(path: string, options: Options): Promise<void> {
  const { context: contextId, prune, dryRun = false } = options;
  const bar = (options.progress ?? process.stderr.isTTY) ? new ProgressLine() : undefined;
  const { plan, warnings = [] } = await withServer(options, async (backend) => {
    const loaded = await loadArgument(path, await withKindsOf(backend, BUILT_IN), (share) =>
      bar?.show(share, 'reading'),
    );
    if (bar?.shown) bar.show(1, 'applying');
    const plan = await applyLoaded(backend, loaded, { contextId, prune, dryRun, explain: true });
    return { plan, warnings: loaded.warnings };
  }).finally(() => bar?.clear());
  const changes = plan.map(changeView);
  if (options.json) printJson({ dryRun, changes, warnings });
  else print(planLines(changes, dryRun));
  for (const warning of warnings) warn(warning);
}

export function applyCommand(): Command {
  return serverCommand('apply')
    .description('Make a context match a graph file, in one transaction. What is unchanged keeps its state.')
    .argument('<FILE>', 'a graph file, in YAML or JSON; - is standard input')
    .option('--dry-run', 'check the file and show the plan, but change nothing')
    .option('--prune', 'also remove the objects, entries and attributes that the file lacks')
    .option('--progress', 'show the progress of a large file even where standard error is not a terminal')
    .option('--json', 'print the plan as JSON')
    .addHelpText('after', examples('apply router.yaml --dry-run', 'apply router.yaml --context lab --prune'))
    .action(apply);
}
