import { Command } from 'commander';
import { VirtualClock } from '../../core/virtual-clock';
import { Dataplane } from '../../provision/dataplane';
import { catalogOf, type Plugin } from '../../provision/kinds';
import { pathsIn } from '../../provision/paths-in';
import { loadPlugins } from '../../server/modules';
import { applyLoaded } from '../apply-loaded';
import { reportFailure, warn } from '../failure';
import { loadArgument } from '../graph-argument';
import { settle } from '../offline/replay';
import { unplug } from '../offline/unplug';
import { examples, pluginOption } from '../options';
import { print } from '../output';

interface Options {
  readonly plugin?: string[];
  readonly strict?: boolean;
}

/** Builds the graph as `run` does, and undoes it. Resolves to how many warnings it has. */
export async function checkFile(path: string, plugins: readonly Plugin[]): Promise<number> {
  const kinds = catalogOf(plugins);
  const loaded = await loadArgument(path, kinds);
  const { warnings = [] } = loaded;
  for (const warning of warnings) warn(warning);
  const { graph } = unplug(loaded.graph, { inputs: [], outputs: [] }, kinds);
  const clock = new VirtualClock();
  const dataplane = new Dataplane({ clock, plugins });
  try {
    dataplane.paths.trust(pathsIn(graph));
    await settle(clock, applyLoaded(dataplane, { ...loaded, graph }, { contextId: 'default', dryRun: true }));
  } finally {
    dataplane.close();
  }
  return warnings.length;
}

async function check(paths: string[], options: Options): Promise<void> {
  const plugins = await loadPlugins(options.plugin);
  for (const path of paths) {
    await checkFile(path, plugins).then((warnings) => {
      print([`${path}: ${warnings === 0 ? 'ok' : `${warnings} ${warnings === 1 ? 'warning' : 'warnings'}`}`]);
      if (warnings > 0 && options.strict) process.exitCode = 1;
    }, reportFailure);
  }
}

export function checkCommand(): Command {
  return new Command('check')
    .description('Find the errors of graph files, and what in them can never work. No server or device is needed.')
    .argument('<FILE...>', 'graph files, each checked by itself; - is standard input')
    .option('--strict', 'fail on a warning too')
    .addOption(pluginOption())
    .addHelpText('after', examples('check router.yaml', 'check --strict graphs/*.yaml'))
    .action(check);
}
