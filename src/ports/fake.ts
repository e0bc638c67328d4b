import { statSync } from 'node:fs';
import type { Context } from '../core/context';
import { invalid, messageOf, within } from '../core/errors';
import { type FakePortDesc, FakePortDescSchema, type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { definePort } from '../kinds';
import type { Packet } from '../packet/packet';
import { member } from '../pipeline/action';
import { message, optional, path, uint32 } from '../syntax';
import { CaptureFile } from './capture/capture-file';
import { CaptureOutput } from './capture/capture-output';
import { type CapturedFrame, type CaptureTime, captureTime, type FrameSink } from './capture/format';
import { CaptureWriter } from './capture/writer';
import { FramePort } from './frame-port';

/** The event loop gets a turn after so many frames, and after each read. */
const TURN_FRAMES = 512;

/** The time of the captured frame that a context is processing, which whatever it causes is stamped with. */
class ReplayTime {
  time: Readonly<CaptureTime> | undefined = undefined;
}

/** Reads its input from one capture file, once, and writes its output to another. */
export class FakePort extends FramePort {
  static override readonly noun: string = 'fake port';
  /** Settles when the input file has been read to its end, or the port is closed. */
  readonly drained: Promise<void>;
  /** What was wrong with the input file. Complete once it is drained. */
  readonly warnings: string[] = [];
  /** Gets what the port sends: its output file, or what `fwdplane run` puts in its place. */
  sink: FrameSink | undefined = undefined;
  protected override readonly takesCutFrames = true;
  private readonly files: FakePortDesc;
  private readonly replaying: ReplayTime;
  private source: CaptureFile | undefined = undefined;
  private outFile: CaptureOutput | undefined = undefined;
  private settle!: () => void;

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    this.files = member(desc.port, 'fake');
    this.replaying = context.services.get(ReplayTime);
    this.drained = new Promise((resolve) => {
      this.settle = resolve;
    });
  }

  override async open(): Promise<void> {
    const { inFile, outFile } = this.files;
    const { environment } = this.context;
    if (inFile !== '') {
      const source = within('in_file', () => new CaptureFile(environment.allowPath(inFile)));
      this.source = source;
      // So that what is no capture is refused. A pipe may have no writer yet.
      if (!source.live) await source.fill();
      within('in_file', () => source.peek());
    }
    if (outFile !== '') this.outFile = within('out_file', () => this.openOutput(environment.allowPath(outFile)));
    this.sink = this.outFile;
  }

  override start(): void {
    this.outFile?.start();
    if (this.source === undefined) this.settle();
    else this.readLater();
  }

  /** Receives a frame from a capture. Call it inside a batch. False if it is unparsable. */
  replay(frame: Readonly<CapturedFrame>): boolean {
    this.replaying.time = frame;
    try {
      const packet = this.parse(frame.bytes, frame.start, frame.end, frame.missing);
      if (packet !== undefined) this.input(packet);
      return packet !== undefined;
    } finally {
      this.replaying.time = undefined;
    }
  }

  override details(): Record<string, string> {
    return { ...super.details(), ...(this.warnings.length > 0 && { warning: this.warnings.join('; ') }) };
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number, packet: Packet): string | undefined {
    if (this.sink === undefined) return undefined;
    const time = this.replaying.time ?? captureTime(this.context.clock.wallTime());
    return this.sink.add(bytes, start, end, time, packet.missing) ? undefined : 'queue-full';
  }

  protected override close(): void {
    this.stopReading();
    this.outFile?.close();
  }

  private openOutput(path: string): CaptureOutput {
    const sink = new CaptureOutput(this.context, path, CaptureWriter.for(this.files.outFile), (fault, lostFrames) => {
      this.countLost('write-failed', lostFrames);
      this.setFault(fault);
    });
    if (this.source === undefined || !isSameFile(this.source.path, path)) return sink;
    sink.close();
    throw invalid('it is the same file as in_file');
  }

  private readLater(): void {
    this.context.clock.defer(() => this.context.guard(() => this.readSome()));
  }

  private readSome(): void {
    const { source } = this;
    if (source === undefined) return;
    try {
      let frames = 0;
      for (; frames < TURN_FRAMES && source.next(); frames++) this.replay(source.frame);
      if (!source.ended) {
        const filling = frames < TURN_FRAMES ? source.fill() : undefined;
        if (filling === undefined) this.readLater();
        else void filling.then(() => this.context.guard(() => this.readSome()));
        return;
      }
    } catch (error) {
      this.warnings.push(messageOf(error));
    }
    this.warnings.push(...source.warnings);
    for (const warning of this.warnings) this.warn(warning);
    this.stopReading();
  }

  private stopReading(): void {
    this.source?.close();
    this.source = undefined;
    this.settle();
  }
}

function isSameFile(...paths: [string, string]): boolean {
  const [one, other] = paths.map((path) => statSync(path, { throwIfNoEntry: false, bigint: true }));
  return one !== undefined && one.dev === other?.dev && one.ino === other.ino;
}

export const fake = definePort({
  word: 'fake',
  about: 'Reads and writes capture files.',
  proto: [PortType.FAKE, 'fake'],
  settings: message(FakePortDescSchema, {
    in: ['inFile', optional(path, 'a pcap or pcapng file, read once')],
    out: ['outFile', optional(path, 'pcap if it ends in `.pcap`, else pcapng')],
    lane: ['hwLane', optional(uint32, 'kept, but unused')],
  }),
  drops: {
    'write-failed': 'the output file could not take the frame',
  },
  create: (context, id, desc) => new FakePort(context, id, desc),
});
