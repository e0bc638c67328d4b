import type { Command } from 'commander';
import { exportGraph, exportText } from '../../graph/export';
import { warn } from '../failure';
import { deliver } from '../files';
import { examples, outputOption } from '../options';
import { megabytes, ProgressLine } from '../progress-line';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

interface Options extends ServerOptions {
  readonly output?: string;
  readonly progress?: boolean;
}

/** Less comes at once. */
const LEAST_BYTES_SHOWN = 1 << 18;

async function exportContext(options: Options): Promise<void> {
  const { output, json = /\.json$/i.test(output ?? '') } = options;
  const onTerminal = process.stderr.isTTY && (output !== undefined || !process.stdout.isTTY);
  const bar = (options.progress ?? onTerminal) ? new ProgressLine() : undefined;
  const onBytes = (bytes: number): void => {
    if (bytes >= LEAST_BYTES_SHOWN) bar?.show(undefined, `fetching, ${megabytes(bytes)} MB`);
  };
  try {
    const exported = await withServer(options, (backend) => exportGraph(backend, options.context, onBytes));
    deliver(exportText(exported, { json, onProgress: (share) => bar?.show(share, 'writing') }), output);
    bar?.clear();
    for (const warning of exported.warnings) warn(warning);
  } finally {
    bar?.clear();
  }
}

export function exportCommand(): Command {
  return serverCommand('export')
    .description('Write what is provisioned in a context as a graph file, which apply reads back.')
    .addOption(outputOption())
    .option('--json', 'write JSON, not YAML; the default for a FILE that ends in .json')
    .option('--progress', 'show the progress of a large graph even where standard error is not a terminal')
    .addHelpText('after', examples('export', 'export --context lab -o lab.yaml'))
    .action(exportContext);
}
