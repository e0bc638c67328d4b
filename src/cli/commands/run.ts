import { Command, InvalidArgumentError } from 'commander';
import type { Logger } from '../../core/environment';
import { FwdError, invalid, messageOf, quote } from '../../core/errors';
import { VirtualClock } from '../../core/virtual-clock';
import { loadGraph } from '../../graph/load';
import { Dataplane, SILENT } from '../../provision/dataplane';
import { columns } from '../../views/columns';
import { type ObjectGroup, takeSnapshot, totalOf } from '../../views/snapshot';
import { applyLoaded } from '../apply-loaded';
import { tell, warn } from '../failure';
import { checkDistinct } from '../offline/distinct-files';
import { Replay, settle } from '../offline/replay';
import { type PortFile, unplug } from '../offline/unplug';
import { examples } from '../options';
import { print, printJson } from '../output';

interface Options {
  readonly in?: PortFile[];
  readonly out?: PortFile[];
  readonly json?: boolean;
}

const CONTEXT = 'default';
/** Random choices come out the same on every run. */
const SEED = 1;

const LOG: Logger = {
  ...SILENT,
  error: (fields, message) => tell('err' in fields ? `${message}: ${messageOf(fields.err)}` : message),
};

function printSummary(objects: readonly ObjectGroup[]): void {
  const ports = objects
    .filter(({ up }) => up !== undefined)
    .map(({ id, counters, drops }) => [id, counters.rx_packets ?? 0, counters.tx_packets ?? 0, totalOf(drops)]);
  const drops = objects.flatMap(({ id, drops }) => Object.entries(drops).map((drop) => [id, ...drop]));
  print(columns([['PORT', 'IN', 'OUT', 'DROPPED'], ...ports]));
  if (drops.length > 0) print(['', ...columns([['DROPPED BY', 'REASON', 'PACKETS'], ...drops])]);
}

async function run(graphPath: string, options: Options): Promise<void> {
  const loaded = loadGraph(graphPath);
  const { graph, inputs, outputs } = unplug(loaded.graph, { inputs: options.in ?? [], outputs: options.out ?? [] });
  if (inputs.length === 0) throw invalid('there is nothing to read: give --in PORT=FILE');
  const outputPaths = outputs.map(({ path }) => path);
  checkDistinct([graphPath, ...inputs.map(({ path }) => path)], outputPaths);

  const replay = new Replay(inputs);
  const clock = new VirtualClock(replay.start.seconds * 1000 + replay.start.nanoseconds / 1e6);
  const dataplane = new Dataplane({ clock, seed: SEED, log: LOG, allowedPaths: outputPaths });
  try {
    await settle(clock, applyLoaded(dataplane, { ...loaded, graph }, { contextId: CONTEXT }));
    await settle(clock, replay.play(dataplane.context(CONTEXT), clock));
    const { objects } = await takeSnapshot(dataplane, CONTEXT);
    const { warnings } = replay;
    for (const warning of warnings) warn(warning);
    if (!options.json) printSummary(objects);
    else
      printJson({
        objects: objects.map(({ id, kind, counters, drops, gauges }) => ({ id, kind, counters, drops, gauges })),
        warnings,
      });
    const broken = objects.find(({ details }) => details.fault);
    if (broken) throw new FwdError('DATA_LOSS', `port ${quote(broken.id)}: ${broken.details.fault}`);
  } finally {
    dataplane.close();
    replay.close();
  }
}

function portFile(text: string, before: PortFile[] = []): PortFile[] {
  const [, port, path] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (port === undefined) throw new InvalidArgumentError('It must be PORT=FILE.');
  return [...before, { port, path }];
}

export function runCommand(): Command {
  return new Command('run')
    .description('Push capture files through a graph, with no server. No device or socket is opened.')
    .argument('<GRAPH>', 'a graph file')
    .option('--in <PORT=FILE>', 'feed a pcap or pcapng file to a port (repeatable; merged by time)', portFile)
    .option(
      '--out <PORT=FILE>',
      'write what leaves a port: pcap if FILE ends in .pcap, else pcapng (repeatable)',
      portFile,
    )
    .option('--json', 'print every counter as JSON, not the summary')
    .addHelpText('after', examples('run examples/wire.yaml --in a=in.pcap --out b=out.pcapng'))
    .action(run);
}
