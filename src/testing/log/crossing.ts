import type { Framing } from '../runtime/site';

export interface Direction {
  readonly from: string;
  readonly to: string;
  readonly framing: Framing;
}

/** One frame put on a link. There is one for every hop, so it shares all that it can. */
export class Crossing implements Direction {
  /** `in-flight`, `delivered`, or the reason for which the link dropped it. */
  fate = 'in-flight';

  constructor(
    private readonly direction: Direction,
    readonly timeMs: number,
    private readonly chunk: Uint8Array,
    private readonly start: number,
    private readonly length: number,
  ) {}

  get from(): string {
    return this.direction.from;
  }

  get to(): string {
    return this.direction.to;
  }

  get framing(): Framing {
    return this.direction.framing;
  }

  /** As on the wire. */
  get frame(): Uint8Array {
    return this.chunk.subarray(this.start, this.start + this.length);
  }
}
