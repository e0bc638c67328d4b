// Feeds capture files to fake ports on the captures' own time, so that rates and ageing act as they did on the wire.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Context } from '../../core/context';
import type { VirtualClock } from '../../core/virtual-clock';
import { CaptureFile } from '../../ports/capture/capture-file';
import type { CaptureTime } from '../../ports/capture/format';
import { FakePort } from '../../ports/fake';
import type { PortFile } from './unplug';

/** After so many frames, promises get their turn. */
const FRAMES_A_TURN = 256;

interface Source {
  readonly port: string;
  readonly file: CaptureFile;
}

function millisecondsBetween(from: CaptureTime, to: CaptureTime): number {
  return (to.seconds - from.seconds) * 1000 + (to.nanoseconds - from.nanoseconds) / 1e6;
}

/** The frames of several files, earliest first. Each file keeps its own order. */
export class Replay {
  /** The time of the first frame. */
  readonly start: CaptureTime = { seconds: 0, nanoseconds: 0 };
  private readonly sources: Source[];
  private readonly unfinished: Source[];

  constructor(inputs: readonly PortFile[]) {
    this.sources = inputs.map(({ port, path }) => ({ port, file: new CaptureFile(path) }));
    this.unfinished = this.sources.filter(({ file }) => file.next());
    if (this.unfinished.length === 0) return;
    const { seconds, nanoseconds } = this.earliest().file.frame;
    this.start = { seconds, nanoseconds };
  }

  get warnings(): string[] {
    return this.sources.flatMap(({ file }) => file.warnings);
  }

  async play(context: Context, clock: VirtualClock): Promise<void> {
    const { unfinished } = this;
    const ports = new Map(unfinished.map((source) => [source, context.objects.get(source.port, FakePort)]));
    for (let played = 1; unfinished.length > 0; played++) {
      const source = this.earliest();
      const { frame } = source.file;
      clock.advance(Math.max(millisecondsBetween(this.start, frame) - clock.now(), 0));
      context.batch.begin();
      ports.get(source)?.replay(frame);
      context.batch.end();
      if (!source.file.next()) unfinished.splice(unfinished.indexOf(source), 1);
      if (played % FRAMES_A_TURN === 0) await nextTurn();
    }
  }

  close(): void {
    for (const { file } of this.sources) file.close();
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
