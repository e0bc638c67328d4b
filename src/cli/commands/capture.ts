import { closeSync, openSync, writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { invalid, quote } from '../../core/errors';
import { wrapNdn } from '../../frames/ndn-framing';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import { type CaptureResponse, DataplaneService } from '../../gen/fwdplane/v1/service_pb';
import { CaptureWriter } from '../../ports/capture/writer';
import type { Backend } from '../../provision/wire/backend';
import { listObjects } from '../../views/snapshot';
import { tell, warn } from '../failure';
import { onFile } from '../files';
import { follow } from '../follow';
import { examples, wholeNumber } from '../options';
import { printJsonLine } from '../output';
import { type ServerOptions, serverCommand, withServer } from '../server-command';
import { checkNotTerminal, isStandardOutput } from '../standard-streams';

interface Options extends ServerOptions {
  readonly output: string;
  readonly count?: number;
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
  if (!json) checkNotTerminal(output);
  const sink = json ? JSON_SINK : fileSink(output);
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
    .description('Copy what enters and leaves a port, until Ctrl-C. NDN packets get an Ethernet header of type 0x8624.')
    .argument('<PORT>', 'a port or face; a listener stands for all its faces')
    .option('-o, --output <FILE>', 'pcap if it ends in .pcap, else pcapng; - is standard output', '-')
    .option('-c, --count <N>', 'stop after N packets', wholeNumber(1))
    .addOption(new Option('--json', 'print one line of JSON a packet').conflicts('output'))
    .addHelpText('after', examples('capture eth0 -o eth0.pcapng --count 100', 'capture eth0 | wireshark -k -i -'))
    .action((portId: string, options: Options) => withServer(options, (backend) => record(backend, portId, options)));
}
