import { closeSync, openSync, writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { invalid, quote } from '../../core/errors';
import { wrapNdn } from '../../frames/ndn-framing';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { type CaptureResponse, DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import type { DeclaredHeader } from '../../packet/declared/declared-header';
import { CaptureWriter } from '../../ports/capture/writer';
import type { Backend } from '../../provision/wire/backend';
import { fieldsOf, summaryOf } from '../../views/packet-fields';
import { listObjects } from '../../views/snapshot';
import { declaredIn } from '../../views/trace-packet';
import { tell, warn } from '../failure';
import { onFile } from '../files';
import { follow } from '../follow';
import { examples, wholeNumber } from '../options';
import { print, printJsonLine } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';
import { isStandardOutput } from '../standard-streams';

interface Options extends ServerOptions {
  readonly output: string;
  readonly count?: number;
  readonly text?: boolean;
}

interface Sink {
  add(packet: CaptureResponse): void;
  close(): void;
}

const directionOf = ({ outbound }: CaptureResponse): 'in' | 'out' => (outbound ? 'out' : 'in');
const isBareNdn = ({ startHeader }: CaptureResponse): boolean => startHeader === PacketHeaderId.NDN;

const JSON_SINK: Sink = {
  add(packet): void {
    const { timeUs, lost } = packet;
    const frame = Buffer.from(packet.frame).toString('hex');
    printJsonLine({
      timeUs,
      direction: directionOf(packet),
      framing: isBareNdn(packet) ? 'ndn' : 'ethernet',
      frame,
      lost,
    });
  },
  close(): void {},
};

/** One line a packet: the time of day, the direction, and the fields as `trace` and `inject` take them. */
function textSink(declared: readonly DeclaredHeader[]): Sink {
  return {
    add(packet): void {
      const { frame, startHeader, timeUs } = packet;
      const clock = new Date(Number(timeUs / 1000n)).toTimeString().slice(0, 8);
      const time = `${clock}.${String(timeUs % 1_000_000n).padStart(6, '0')}`;
      print([
        `${time} ${directionOf(packet).padEnd(3)} ${summaryOf(fieldsOf(frame, startHeader, declared, packet.missing))}`,
      ]);
    },
    close(): void {},
  };
}

/** Each packet is written at once, so that a live reader sees it and the file is whole at any time. */
function fileSink(path: string): Sink {
  const fd = isStandardOutput(path) ? undefined : onFile('write', path, () => openSync(path, 'w'));
  const writer = CaptureWriter.for(path);
  const flush = (): void => {
    if (fd === undefined) process.stdout.write(writer.take());
    else onFile('write', path, () => writeFileSync(fd, writer.take()));
  };
  flush();
  return {
    add(packet): void {
      const frame = isBareNdn(packet) ? wrapNdn(packet.frame, directionOf(packet)) : packet.frame;
      const time = {
        seconds: Number(packet.timeUs / 1_000_000n),
        nanoseconds: Number(packet.timeUs % 1_000_000n) * 1000,
      };
      writer.add(frame, 0, frame.length, time, packet.missing, directionOf(packet));
      flush();
    },
    close: (): void => (fd === undefined ? undefined : closeSync(fd)),
  };
}

/** Done before the output is opened, so that a mistyped port empties no file. */
async function checkPort(backend: Backend, contextId: string, portId: string): Promise<void> {
  const found = (await listObjects(backend, contextId)).find(({ id, removed }) => id === portId && !removed);
  if (found === undefined) throw invalid(`context ${quote(contextId)} has no port ${quote(portId)}`);
  if (found.up === undefined) throw invalid(`${found.kind} ${quote(portId)} is not a port`);
}

async function record(backend: Backend, portId: string, options: Options): Promise<void> {
  const { context: contextId, output, json, count } = options;
  await checkPort(backend, contextId, portId);
  const readable = options.text ?? (isStandardOutput(output) && process.stdout.isTTY);
  const sink = json ? JSON_SINK : readable ? textSink(await declaredIn(backend, contextId)) : fileSink(output);
  let captured = 0;
  let lost = 0n;
  try {
    await follow({
      open: (signal) => backend.watch(DataplaneService.method.capture, { contextId, portId }, signal),
      count,
      ending: 'the port was deleted, or the server stopped',
      each(packet): void {
        sink.add(packet);
        captured++;
        lost += packet.lost;
      },
    });
  } finally {
    sink.close();
    tell(`packets captured: ${captured}`);
    if (lost > 0n) warn(`${lost} more came too fast to be copied; they were forwarded all the same`);
  }
}

export function captureCommand(): Command {
  return serverCommand('capture')
    .description(
      'Show or copy what enters and leaves a port, until Ctrl-C. In a file, NDN packets get an Ethernet header of type 0x8624.',
    )
    .argument('<PORT>', 'a port or face; a listener stands for all its faces')
    .option('-o, --output <FILE>', 'pcap if it ends in .pcap, else pcapng; - is standard output', '-')
    .option('-c, --count <N>', 'stop after N packets', wholeNumber(1))
    .addOption(new Option('--text', 'print one line a packet; the default on a terminal').conflicts(['output', 'json']))
    .addOption(new Option('--json', 'print one line of JSON a packet').conflicts('output'))
    .addHelpText(
      'after',
      examples('capture eth0', 'capture eth0 -o eth0.pcapng --count 100', 'capture eth0 | wireshark -k -i -'),
    )
    .action((portId: string, options: Options) => withServer(options, (backend) => record(backend, portId, options)));
}
