import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { invalid, located } from '../../core/errors';
import type { GivenPacket } from '../../frames/packet-text';
import { DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import { parseFilter } from '../../graph/describe';
import type { Backend } from '../../provision/wire/backend';
import { type Explanation, explainTrace, traceLines } from '../../views/trace';
import { buildPacket, tracePacket } from '../../views/trace-packet';
import { warn } from '../failure';
import { follow } from '../follow';
import { examples, wholeNumber } from '../options';
import { print, printJson, printJsonLine } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';
import { openCapture } from '../standard-streams';

interface Options extends ServerOptions {
  readonly file?: string;
  readonly frame?: number;
  readonly follow?: boolean;
  readonly drops?: boolean;
  readonly count?: number;
}

function printOneOfMany(trace: Explanation, heading: object, { json }: Options): void {
  if (json) printJsonLine({ ...heading, ...trace });
  else print([Object.entries(heading).flat().join(' '), ...traceLines(trace), '']);
}

async function traceFile(backend: Backend, portId: string, path: string, options: Options): Promise<void> {
  const file = openCapture(path);
  try {
    let number = 0;
    let traced = 0;
    while (traced !== (options.frame === undefined ? options.count : 1) && (await file.wait()) && file.next()) {
      const { bytes, start, end, missing } = file.frame;
      number = file.frame.number;
      if (number !== (options.frame ?? number)) continue;
      const packet: GivenPacket = { bytes: bytes.subarray(start, end), framing: 'ethernet' };
      const trace = await tracePacket(backend, options.context, portId, packet, missing).catch((error) => {
        throw located(`frame ${number}`, error);
      });
      if (options.drops && trace.dropped.length === 0) continue;
      printOneOfMany(trace, { number }, options);
      traced++;
    }
    for (const warning of file.warnings) warn(warning);
    if (number < (options.frame ?? 1)) throw invalid(`${path} has no frame ${options.frame ?? 1}`);
  } finally {
    file.close();
  }
}

function traceLive(backend: Backend, words: string[], options: Options): Promise<void> {
  // A filter is made of NAME=VALUE and NDN names, so a first word of any other kind is the port.
  const portId = /^[^/=][^=]*$/.test(words[0] ?? '') ? words[0] : undefined;
  const terms = words.slice(portId === undefined ? 0 : 1).flatMap((word) => word.trim().split(/\s+(?=\S+=)/));
  const filter = parseFilter(terms.map((term) => (term.startsWith('/') ? `ndn.name=${term}` : term)));
  const request = { contextId: options.context, portId, filter, dropsOnly: options.drops };
  let number = 0;
  return follow({
    open: (signal) => backend.watch(DataplaneService.method.watchTraces, request, signal),
    count: options.count,
    ending: 'the port or context was deleted, or the server stopped',
    each({ trace, lost }): void {
      if (lost > 0n) warn(`${lost} packet(s) came too fast to be traced`);
      printOneOfMany(explainTrace(trace), { number: ++number }, options);
    },
  });
}

/** An absolute path could also be an NDN name, so there the file has to exist. */
function isCapturePath(word: string): boolean {
  return /\.pcap(ng)?(\.gz)?$/i.test(word) && (!word.startsWith('/') || existsSync(word));
}

async function trace(backend: Backend, words: string[], options: Options): Promise<void> {
  if (options.follow) return traceLive(backend, words, options);
  const [portId, ...packet] = words;
  if (portId === undefined) throw invalid('name the port that the packet enters, or use --follow');
  const path = options.file ?? (packet.length === 1 && isCapturePath(packet[0]) ? packet.pop() : undefined);
  if (path !== undefined) {
    if (packet.length > 0) throw invalid('give either a packet or --file');
    return traceFile(backend, portId, path, options);
  }
  if (options.drops || options.count || options.frame)
    throw invalid('--drops, --count and --frame are for a file or --follow');
  const explanation = await tracePacket(
    backend,
    options.context,
    portId,
    await buildPacket(backend, options.context, packet.join(' ')),
  );
  return options.json ? printJson(explanation) : print(traceLines(explanation));
}

export function traceCommand(): Command {
  return serverCommand('trace')
    .description('Show each table, matched entry, rewrite and the verdict for a packet. Nothing is sent or changed.')
    .argument('[PORT]', 'the port that the packet enters')
    .argument('[PACKET...]', 'an NDN name, fields, hex or a capture file; with --follow, fields to match')
    .option('--file <FILE>', 'trace the frames of a pcap or pcapng file; - is standard input')
    .option('--frame <N>', 'of the file, only frame N, counted from 1', wholeNumber(1))
    .addOption(new Option('-f, --follow', 'trace live packets, until Ctrl-C').conflicts(['file', 'frame']))
    .option('--drops', 'show only packets that are dropped')
    .option('-c, --count <N>', 'stop after N packets', wholeNumber(1))
    .option('--json', 'print JSON; for a file or --follow, one line a packet')
    .addHelpText(
      'after',
      examples(
        'trace unix /video/1 must-be-fresh',
        'trace eth0 ip.dst=10.0.0.1 udp dst=53',
        'trace eth0 --file dns.pcap --frame 3',
        'trace --follow --drops ip.dst=10.0.0.0/8',
      ),
    )
    .action((port: string | undefined, packet: string[], options: Options) =>
      withServer(options, (backend) => trace(backend, port === undefined ? [] : [port, ...packet], options)),
    );
}
