import type { Port } from '../pipeline/port';
import type { FrameBurst } from '../sys/frame-burst';
import { LookAhead } from './look-ahead';
import { PathRunner } from './paths/path-runner';
import { STAGED } from './paths/plain-frames';

/** Fewer frames are quicker one by one. */
const FEWEST_STAGED = 4;

/** In multiples of the frames that make a port hot. */
const enum Span {
  /** Paths cost more than they save if few frames take them. Then so many go without. */
  Rest = 16,
  /** A tree that is thrown away sooner was not worth growing, so the wait for the next one doubles. */
  WorthGrowing = 64,
  LongestWait = 256,
}

/** Chooses how the bursts of one port are run: by paths where those pay, and else a packet at a time. */
export class BurstRunner {
  paths: PathRunner | undefined = undefined;
  private readonly lookAhead: LookAhead;
  /** Frames since the port last had a tree of paths. */
  private heat = 0;
  private resting = 0;
  /** Frames that its last tree has had. */
  private served = 0;
  private wait = 1;

  constructor(private readonly port: Port) {
    this.lookAhead = new LookAhead(port, port.pipeline.scout, port.context.objects);
  }

  run(burst: FrameBurst): void {
    for (let from = 0; from < burst.count; from += STAGED) {
      const to = Math.min(burst.count, from + STAGED);
      if (this.takesPaths(to - from)) this.runPaths(burst, from, to);
      else this.lookAhead.run(burst, from, to);
    }
  }

  private takesPaths(frames: number): boolean {
    const { port } = this;
    if (frames < FEWEST_STAGED || !port.takesPaths) return false;
    this.resting = Math.max(0, this.resting - frames);
    if (this.resting > 0) return false;
    if (this.paths?.hasTree) return true;
    const { hot } = port.pipeline.generator;
    if (this.served > 0) {
      this.wait = this.served < Span.WorthGrowing * hot ? Math.min(2 * this.wait, Span.LongestWait) : 1;
      this.served = this.heat = 0;
    }
    this.heat += frames;
    return this.heat >= this.wait * hot;
  }

  private runPaths(burst: FrameBurst, from: number, to: number): void {
    this.paths ??= new PathRunner(this.port);
    this.served += to - from;
    if (!this.paths.run(burst, from, to)) this.resting = Span.Rest * this.port.pipeline.generator.hot;
  }
}
