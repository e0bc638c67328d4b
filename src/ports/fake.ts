import { statSync } from 'node:fs';
import type { Context } from '../core/context';
import { invalid, messageOf, within } from '../core/errors';
import { type FakePortDesc, type PortDesc, PortType } from '../gen/forwarding/ports_pb';
import { member } from '../pipeline/action';
import type { PortKind } from '../pipeline/port';
import { CaptureFile } from './capture/capture-file';
import { CaptureOutput } from './capture/capture-output';
import { type CapturedFrame, type CaptureTime, captureTime, formatOf } from './capture/format';
import { FramePort } from './frame-port';

/** What is read in one go, before the event loop gets a turn. */
const TURN_FRAMES = 512;
const TURN_BYTES = 1 << 20;

/** The time of the captured frame that a context is processing, which whatever it causes is stamped with. */
class Replay {
  time: Readonly<CaptureTime> | undefined = undefined;
}

/** Reads its input from one capture file, once, and writes its output to another. */
export class FakePort extends FramePort {
  static override readonly noun: string = 'fake port';
  readonly kind = 'fake';
  /** Settles when the input file has been read to its end, or the port is closed. */
  readonly drained: Promise<void>;
  /** What was wrong with the input file. Complete once it is drained. */
  readonly warnings: string[] = [];
  private readonly files: FakePortDesc;
  private readonly replaying: Replay;
  private source: CaptureFile | undefined = undefined;
  private sink: CaptureOutput | undefined = undefined;
  private settle!: () => void;

  constructor(context: Context, id: string, desc: PortDesc) {
    super(context, id, desc);
    this.files = member(desc.port, 'fake');
    this.replaying = context.services.get(Replay);
    this.drained = new Promise((resolve) => {
      this.settle = resolve;
    });
  }

  override open(): void {
    const { inFile, outFile } = this.files;
    const { environment } = this.context;
    if (inFile !== '') this.source = within('in_file', () => new CaptureFile(environment.allowPath(inFile)));
    if (outFile !== '') this.sink = within('out_file', () => this.openSink(environment.allowPath(outFile)));
  }

  override start(): void {
    this.sink?.start();
    if (this.source === undefined) this.settle();
    else this.readLater();
  }

  /** Receives a frame from a capture. Call it inside a batch. */
  replay(frame: Readonly<CapturedFrame>): void {
    this.replaying.time = frame;
    try {
      this.receive(frame.bytes, frame.start, frame.end);
    } finally {
      this.replaying.time = undefined;
    }
  }

  override details(): Record<string, string> {
    return { ...super.details(), ...(this.warnings.length > 0 && { warning: this.warnings.join('; ') }) };
  }

  protected sendFrame(bytes: Uint8Array, start: number, end: number): string | undefined {
    if (this.sink === undefined) return undefined;
    const time = this.replaying.time ?? captureTime(this.context.clock.wallTime());
    return this.sink.add(bytes, start, end, time) ? undefined : 'queue-full';
  }

  protected override close(): void {
    this.stopReading();
    this.sink?.close();
  }

  private openSink(path: string): CaptureOutput {
    const sink = new CaptureOutput(this.context, path, formatOf(this.files.outFile), (fault, lostFrames) => {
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
      let bytes = 0;
      for (let frames = 1; source.next(); frames++) {
        bytes += source.frame.end - source.frame.start;
        this.replay(source.frame);
        if (frames === TURN_FRAMES || bytes >= TURN_BYTES) {
          this.readLater();
          return;
        }
      }
    } catch (error) {
      this.warnings.push(`reading stopped: ${messageOf(error)}`);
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

export const fake: PortKind = { type: PortType.FAKE, create: (context, id, desc) => new FakePort(context, id, desc) };
