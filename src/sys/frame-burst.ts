/** Frames that arrived together, in one buffer that nobody else changes while they are processed. */
export interface FrameBurst {
  readonly bytes: Uint8Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly count: number;
}

const MOST_GATHERED = 256;

/** Collects frames into bursts, and hands each over when it is full, when the buffer changes, or on `flush`. */
export class BurstGatherer implements FrameBurst {
  bytes: Uint8Array = Buffer.alloc(0);
  readonly starts = new Int32Array(MOST_GATHERED);
  readonly ends = new Int32Array(MOST_GATHERED);
  count = 0;

  constructor(private readonly receiver: { receiveBurst(burst: FrameBurst): void }) {}

  /** The frame must stay where it is until it has been handed over. */
  add(bytes: Uint8Array, start: number, end: number): void {
    if (bytes !== this.bytes || this.count === MOST_GATHERED) {
      this.flush();
      this.bytes = bytes;
    }
    this.starts[this.count] = start;
    this.ends[this.count++] = end;
  }

  flush(): void {
    try {
      if (this.count > 0) this.receiver.receiveBurst(this);
    } finally {
      this.count = 0;
    }
  }
}
