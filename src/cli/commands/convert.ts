import { Command } from 'commander';
import { convertConfiguration } from '../../convert/convert';
import { LARGEST_CONFIGURATION } from '../../convert/info-format';
import { invalid } from '../../core/errors';
import { readBounded } from '../../core/read-bounded';
import { parseGraph } from '../../graph/load';
import { warn } from '../failure';
import { deliver } from '../files';
import { examples, outputOption } from '../options';

function convert(file: string, { output }: { readonly output?: string }): void {
  const conversion = convertConfiguration(readBounded(file, LARGEST_CONFIGURATION), file);
  if (conversion === undefined) throw invalid(`${file} is neither an nfd.conf nor a configuration of ndnd`);
  const { text, warnings, flags } = conversion;
  // What is printed can be read back.
  parseGraph(text, { file: `${file} (converted)` });
  for (const warning of warnings) warn(warning);
  if (flags.length > 0) warn(`a graph cannot hold a user, a group or a log level; serve it with ${flags.join(' ')}`);
  deliver(text, output);
}

export function convertCommand(): Command {
  return new Command('convert')
    .description(
      'Write the graph that does what an nfd.conf or a configuration of ndnd says. serve takes those directly too.',
    )
    .argument('<FILE>', 'the configuration')
    .addOption(outputOption())
    .addHelpText('after', examples('convert /etc/ndn/nfd.conf -o ndn.yaml'))
    .action(convert);
}
