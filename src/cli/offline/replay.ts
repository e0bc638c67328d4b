// Feeds capture files to fake ports on the captures' own time, so that rates and ageing act as they did on the wire.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Context } from '../../core/context';
import type { VirtualClock } from '../../core/virtual-clock';
import type { Port } from '../../pipeline/port';
import type { CaptureFile } from '../../ports/capture/capture-file';
import type { CaptureTime } from '../../ports/capture/format';
import { FakePort } from '../../ports/fake';
import { openCapture } from '../standard-streams';
import { DropReport } from './drop-report';
import { Recording } from './recording';
import type { Files } from './unplug';

/** After so many frames, promises get their turn. */
const FRAMES_A_TURN = 256;
/** An output is written when this much waits, and before any wait for input. */
const FLUSH_BYTES = 262_144;

interface Source {
  readonly port: string;
  readonly file: CaptureFile;
}

function millisecondsBetween(from: CaptureTime, to: CaptureTime): number {
  return (to.seconds - from.seconds) * 1000 + (to.nanoseconds - from.nanoseconds) / 1e6;
}

/** The frames of several files, earliest first. Each file keeps its own order. */
export class Replay {
  readonly drops = new DropReport();
  private readonly sources: Source[] = [];
  private readonly unfinished: Source[] = [];
  /** By port. */
  private readonly recordings: ReadonlyMap<string, Recording>;
  private start: CaptureTime = { seconds: 0, nanoseconds: 0 };
  /** That of the frame in hand. */
  private playing: Source | undefined = undefined;

  constructor(private readonly files: Files) {
    this.recordings = new Map(files.outputs.map(({ port, path }) => [port, new Recording(path)]));
  }

  get warnings(): string[] {
    return this.sources.flatMap(({ file }) => file.warnings);
  }

  /** Reads each input as far as its first frame. Gives the time of the earliest, in milliseconds since the epoch. */
  async open(): Promise<number> {
    const { sources, unfinished } = this;
    for (const { port, path } of this.files.inputs) sources.push({ port, file: openCapture(path) });
    const hasFrames = await Promise.all(sources.map(({ file }) => file.wait()));
    unfinished.push(...sources.filter((_, at) => hasFrames[at]));
    if (unfinished.length === 0) return 0;
    const { seconds, nanoseconds } = this.earliest().file.frame;
    this.start = { seconds, nanoseconds };
    return seconds * 1000 + nanoseconds / 1e6;
  }

  async play(context: Context, clock: VirtualClock): Promise<void> {
    const { unfinished } = this;
    const portOf = (id: string): FakePort => context.objects.get(id, FakePort);
    const ports = new Map(this.sources.map(({ port }) => [port, portOf(port)]));
    for (const [id, recording] of this.recordings) portOf(id).sink = recording;
    portOf(this.sources[0].port).pipeline.observe({ drop: (port, reason) => this.noteDrop(port, reason) });
    await this.flush();
    for (let played = 1; unfinished.length > 0; played++) {
      const source = this.earliest();
      const { file } = source;
      clock.advance(Math.max(millisecondsBetween(this.start, file.frame) - clock.now(), 0));
      this.feed(source, ports.get(source.port) as FakePort);
      if (!file.peek()) {
        // Whoever reads our output is not kept waiting for the next frame of a live capture.
        if (file.live) await settle(clock, nextTurn());
        await this.flush(file.live ? 0 : FLUSH_BYTES);
        if (!(await file.wait())) unfinished.splice(unfinished.indexOf(source), 1);
      }
      if (played % FRAMES_A_TURN === 0) await Promise.all([this.flush(FLUSH_BYTES), nextTurn()]);
    }
    await settle(clock, nextTurn());
    await this.flush();
  }

  /** Writes the outputs for which so many bytes wait. */
  private async flush(leastBytes = 0): Promise<void> {
    for (const recording of this.recordings.values()) if (recording.waitingBytes >= leastBytes) await recording.flush();
  }

  async close(): Promise<void> {
    for (const { file } of this.sources) file.close();
    for (const recording of this.recordings.values()) await recording.close();
  }

  private feed(source: Source, port: FakePort): void {
    const { batch } = port.context;
    source.file.next();
    this.playing = source;
    batch.begin();
    if (!port.replay(source.file.frame)) this.noteDrop(port, 'unparsable');
    batch.end();
    this.playing = undefined;
  }

  private noteDrop(port: Port, reason: string): void {
    const file = this.playing?.file;
    if (file !== undefined) this.drops.note(port.id, reason, { file: file.path, frame: file.frame.number });
  }

  private earliest(): Source {
    let first = this.unfinished[0];
    for (const source of this.unfinished)
      if (millisecondsBetween(first.file.frame, source.file.frame) < 0) first = source;
    return first;
  }
}

/** Waits for work that may itself wait for a turn of the virtual clock. No time passes. */
export async function settle<T>(clock: VirtualClock, work: Promise<T>): Promise<T> {
  let settled = false;
  void Promise.allSettled([work]).then(() => (settled = true));
  while (!settled || clock.nextDue <= clock.now()) {
    clock.advance(0);
    await nextTurn();
  }
  return work;
}
