import type { Command } from 'commander';
import { exportGraph } from '../../graph/export';
import { formatGraph } from '../../graph/format';
import { warn } from '../failure';
import { deliver } from '../files';
import { examples } from '../options';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

interface Options extends ServerOptions {
  readonly output?: string;
}

async function exportContext(options: Options): Promise<void> {
  const { graph, warnings } = await withServer(options, (backend) => exportGraph(backend, options.context));
  for (const warning of warnings) warn(warning);
  const { output, json = /\.json$/i.test(output ?? '') } = options;
  deliver(formatGraph(graph, { json }), output);
}

export function exportCommand(): Command {
  return serverCommand('export')
    .description('Write what is provisioned in a context as a graph file, which apply reads back.')
    .option('-o, --output <FILE>', 'write a file, not standard output')
    .option('--json', 'write JSON, not YAML; the default for a FILE that ends in .json')
    .addHelpText('after', examples('export', 'export --context lab -o lab.yaml'))
    .action(exportContext);
}
