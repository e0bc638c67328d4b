import { type Command, InvalidArgumentError, Option } from 'commander';
import { DataplaneService, type ObjectCounters } from '../../gen/fwdplane/v1/service_pb';
import type { Backend } from '../../provision/wire/backend';
import { type Cell, columns } from '../../views/columns';
import type { Tally } from '../../views/snapshot';
import { follow } from '../follow';
import { examples, wholeNumber } from '../options';
import { print, printJson, printJsonLine } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';

interface Options extends ServerOptions {
  readonly drops?: boolean;
  readonly watch?: boolean;
  readonly interval: number;
  readonly count?: number;
}

interface Sample {
  readonly objects: readonly ObjectCounters[];
  readonly timeMs: number;
}

type Rates = Record<string, number>;

interface Reading extends Omit<ObjectCounters, '$typeName'> {
  /** A second, since the sample before. */
  readonly rates?: { readonly counters: Rates; readonly drops: Rates };
}

const CLEAR_SCREEN = '\x1b[H\x1b[2J';

function ratesOf(now: Tally, before: Tally | undefined, seconds: number): Rates {
  const rate = (name: string): number => Math.max(Number(now[name] - (before?.[name] ?? 0n)), 0) / seconds;
  return Object.fromEntries(Object.keys(now).map((name) => [name, Math.round(rate(name) * 10) / 10]));
}

function readingsOf(sample: Sample, previous: Sample | undefined, dropsOnly = false): Reading[] {
  // A NID is used again, so the ID must agree as well.
  const earlier = new Map(previous?.objects.map((object) => [`${object.nid} ${object.id}`, object]));
  const seconds = previous && (sample.timeMs - previous.timeMs) / 1000;
  return sample.objects.flatMap(({ $typeName, ...all }): Reading[] => {
    if (dropsOnly && Object.keys(all.drops).length === 0) return [];
    const object = dropsOnly ? { ...all, counters: {}, gauges: {} } : all;
    if (!seconds) return [object];
    const before = earlier.get(`${object.nid} ${object.id}`);
    const counters = ratesOf(object.counters, before?.counters, seconds);
    return [{ ...object, rates: { counters, drops: ratesOf(object.drops, before?.drops, seconds) } }];
  });
}

function rowsOf({ id, kind, removed, counters, drops, gauges, rates }: Reading): Cell[][] {
  const group = (tally: Tally, prefix: string, perSecond?: Rates): Cell[][] =>
    Object.keys(tally)
      .sort()
      .map((name) => [prefix + name, tally[name], perSecond?.[name] ?? '']);
  const rows = [...group(gauges, ''), ...group(counters, '', rates?.counters), ...group(drops, 'drop:', rates?.drops)];
  return (rows.length > 0 ? rows : [['-', '', '']]).map((row) => [removed ? `${id} (removed)` : id, kind, ...row]);
}

function printTable(readings: readonly Reading[], watching: boolean): void {
  print(columns([['OBJECT', 'KIND', 'COUNTER', 'VALUE', watching ? 'PER SECOND' : ''], ...readings.flatMap(rowsOf)]));
}

function watch(backend: Backend, objectIds: string[], options: Options): Promise<void> {
  const request = { contextId: options.context, objectIds, intervalMs: Math.round(options.interval * 1000) };
  let previous: Sample | undefined;
  return follow({
    open: (signal) => backend.watch(DataplaneService.method.watchCounters, request, signal),
    count: options.count,
    ending: 'the context was deleted, or the server stopped',
    each(sample): void {
      const objects = readingsOf(sample, previous, options.drops);
      if (options.json) printJsonLine({ timeMs: sample.timeMs, objects });
      else {
        process.stdout.write(process.stdout.isTTY ? CLEAR_SCREEN : previous ? '\n' : '');
        printTable(objects, true);
      }
      previous = sample;
    },
  });
}

function counters(objectIds: string[], options: Options): Promise<void> {
  return withServer(options, async (backend) => {
    if (options.watch) return watch(backend, objectIds, options);
    const sample = await backend.call(DataplaneService.method.getCounters, { contextId: options.context, objectIds });
    const objects = readingsOf(sample, undefined, options.drops);
    return options.json ? printJson({ timeMs: sample.timeMs, objects }) : printTable(objects, false);
  });
}

function seconds(text: string): number {
  const value = Number(text);
  if (value >= 0.01 && value <= 86_400) return value;
  throw new InvalidArgumentError('It must be a number of seconds from 0.01 to 86400.');
}

export function countersCommand(): Command {
  const whileWatching = (flags: string, help: string): Option => new Option(flags, help).implies({ watch: true });
  return serverCommand('counters')
    .description('Show counters, and drops by reason. Those that are 0 are left out.')
    .argument('[ID...]', 'objects; all by default')
    .option('--drops', 'show drops only')
    .option('-w, --watch', 'keep showing them, with rates')
    .addOption(whileWatching('--interval <SECONDS>', 'the time between samples').argParser(seconds).default(1))
    .addOption(whileWatching('-c, --count <N>', 'stop after N samples').argParser(wholeNumber(1)))
    .option('--json', 'print JSON; when watching, one line a sample')
    .addHelpText('after', examples('counters pit cs', 'counters --watch --drops'))
    .action(counters);
}
