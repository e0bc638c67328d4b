import type { Command } from 'commander';
import { Data } from '../../ndn/packet/data';
import type { Interest } from '../../ndn/packet/interest';
import { Name } from '../../tlv/name';
import { wholeNumber } from '../options';
import { ADVERTISE, report, type ToolOptions, toolCommand, untilAborted, uriOf, withEngine } from './tool';

interface PingServerOptions extends ToolOptions {
  size: number;
  advertise?: boolean;
  quiet?: boolean;
}

const FRESHNESS_MS = 1000;

function servePings(uri: string, options: PingServerOptions): Promise<void> {
  const prefix = Name.from(uri).append('ping');
  const payload = new Uint8Array(options.size);
  let answered = 0;
  const answer = ({ name }: Interest): Data => {
    const data = Data.make(name, payload, { freshnessMs: FRESHNESS_MS });
    answered++;
    if (!options.quiet) report(options, { event: 'interest', name: uriOf(name) }, `interest ${uriOf(name)}`);
    return data;
  };
  return withEngine(options, async (engine, signal) => {
    await engine.serve(prefix, answer, { advertise: options.advertise });
    report(options, { event: 'ready', name: uriOf(prefix) }, `serving ${uriOf(prefix)}`);
    await untilAborted(signal);
    report(options, { event: 'summary', answered }, `${answered} answered`);
  });
}

export function pingServerCommand(): Command {
  return toolCommand('pingserver', 'Answer pings under PREFIX/ping until Ctrl-C.', '/example')
    .argument('<prefix>', 'the prefix to be pinged at')
    .option('-s, --size <bytes>', 'content in each answer', wholeNumber(0, 8000), 0)
    .option(...ADVERTISE)
    .option('-q, --quiet', 'do not print each Interest')
    .action(servePings);
}
