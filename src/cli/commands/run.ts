import { Command, InvalidArgumentError } from 'commander';
import type { Logger } from '../../core/environment';
import { FwdError, invalid, messageOf, quote } from '../../core/errors';
import { VirtualClock } from '../../core/virtual-clock';
import { loadGraph } from '../../graph/load';
import { Dataplane, SILENT } from '../../provision/dataplane';
import { catalogOf } from '../../provision/kinds';
import { loadPlugins } from '../../server/modules';
import { columns } from '../../views/columns';
import { type ObjectGroup, takeSnapshot, totalOf } from '../../views/snapshot';
import { applyLoaded } from '../apply-loaded';
import { tell, warn } from '../failure';
import { checkDistinct } from '../offline/distinct-files';
import { type Dropped, explainDropped } from '../offline/drop-report';
import { Replay, settle } from '../offline/replay';
import { type PortFile, unplug } from '../offline/unplug';
import { examples, pluginOption } from '../options';
import { print, printJson } from '../output';
import { isStandardOutput } from '../standard-streams';

interface Options {
  readonly in?: PortFile[];
  readonly out?: PortFile[];
  readonly plugin?: string[];
  readonly json?: boolean;
}

const CONTEXT = 'default';
/** Random choices come out the same on every run. */
const SEED = 1;

const LOG: Logger = {
  ...SILENT,
  error: (fields, message) => tell('err' in fields ? `${message}: ${messageOf(fields.err)}` : message),
};

function summaryOf(objects: readonly ObjectGroup[], dropped: readonly Dropped[]): string[] {
  const ports = objects
    .filter(({ up }) => up !== undefined)
    .map(({ id, counters, drops }) => [id, counters.rx_packets ?? 0, counters.tx_packets ?? 0, totalOf(drops)]);
  const totals = columns([['PORT', 'IN', 'OUT', 'DROPPED'], ...ports]);
  if (dropped.length === 0) return totals;
  const drops = dropped.map(({ object, reason, packets }) => [object, reason, packets]);
  return [
    ...totals,
    '',
    ...columns([['DROPPED BY', 'REASON', 'PACKETS'], ...drops]),
    '',
    ...dropped.map(explainDropped),
  ];
}

async function run(graphPath: string, options: Options): Promise<void> {
  const plugins = await loadPlugins(options.plugin);
  const kinds = catalogOf(plugins);
  const loaded = loadGraph(graphPath, kinds);
  for (const warning of loaded.warnings ?? []) warn(warning);
  const { graph, inputs, outputs } = unplug(
    loaded.graph,
    { inputs: options.in ?? [], outputs: options.out ?? [] },
    kinds,
  );
  if (inputs.length === 0) throw invalid('there is nothing to read: give --in PORT=FILE');
  const outputPaths = outputs.map(({ path }) => path);
  checkDistinct([graphPath, ...inputs.map(({ path }) => path)], outputPaths);

  const replay = new Replay({ inputs, outputs });
  let dataplane: Dataplane | undefined;
  try {
    const clock = new VirtualClock(await replay.open());
    dataplane = new Dataplane({ clock, seed: SEED, log: LOG, plugins });
    await settle(clock, applyLoaded(dataplane, { ...loaded, graph }, { contextId: CONTEXT }));
    await replay.play(dataplane.context(CONTEXT), clock);
    const { objects } = await takeSnapshot(dataplane, CONTEXT);
    const { warnings } = replay;
    const dropped = replay.drops.of(objects, kinds);
    const report = outputPaths.some(isStandardOutput) ? process.stderr : process.stdout;
    for (const warning of warnings) warn(warning);
    if (options.json) {
      const counts = objects.map(({ id, kind, counters, drops, gauges }) => ({ id, kind, counters, drops, gauges }));
      printJson({ objects: counts, dropped, warnings }, report);
    } else print(summaryOf(objects, dropped), report);
    const broken = objects.find(({ details }) => details.fault);
    if (broken) throw new FwdError('DATA_LOSS', `port ${quote(broken.id)}: ${broken.details.fault}`);
  } finally {
    dataplane?.close();
    await replay.close();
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
    .option(
      '--in <PORT=FILE>',
      'feed a pcap or pcapng file, gzipped or not, to a port; - is standard input (repeatable; merged by time)',
      portFile,
    )
    .option(
      '--out <PORT=FILE>',
      'write what leaves a port: pcap if FILE ends in .pcap, else pcapng; .gz compresses; - is standard output (repeatable)',
      portFile,
    )
    .addOption(pluginOption())
    .option('--json', 'print every counter as JSON, not the summary')
    .addHelpText('after', examples('run examples/wire.yaml --in a=in.pcap --out b=out.pcapng'))
    .action(run);
}
