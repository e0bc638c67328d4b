const enum Space {
  Input = 256 * 1024,
  Chunks = 256,
}

/** Output is written when a batch ends, or sooner once this much has gathered. */
export const CHUNK_SIZE = 64 * 1024;

/** Something that gathers output in a chunk. */
export interface ChunkHolder {
  /** Writes the chunk out and gives it back. */
  flush(): void;
}

/**
 * The memory that all stream sockets of a dataplane read into and write from, so that an idle socket owns none.
 * It is one array, within which a packet moves by `copyWithin`; pages that are never touched cost nothing.
 */
export class StreamBuffers {
  readonly bytes = new Uint8Array(Space.Input + Space.Chunks * CHUNK_SIZE);
  /** The start of `bytes`. Each read is processed before the next. */
  readonly input = this.bytes.subarray(0, Space.Input);
  /** Bytes that wait for slow readers, over all sockets. */
  backlog = 0;
  private readonly holders: (ChunkHolder | undefined)[] = Array.from({ length: Space.Chunks }, () => undefined);
  private readonly free = Int32Array.from({ length: Space.Chunks }, (_, i) => Space.Chunks - 1 - i);
  private freeCount: number = Space.Chunks;
  private nextToReclaim = 0;

  /** Returns the offset of a chunk. If none is free, another holder has to write early. */
  lend(holder: ChunkHolder): number {
    if (this.freeCount === 0) {
      this.holders[this.nextToReclaim]?.flush();
      this.nextToReclaim = (this.nextToReclaim + 1) % Space.Chunks;
    }
    const chunk = this.free[--this.freeCount];
    this.holders[chunk] = holder;
    return Space.Input + chunk * CHUNK_SIZE;
  }

  giveBack(offset: number): void {
    const chunk = (offset - Space.Input) / CHUNK_SIZE;
    this.holders[chunk] = undefined;
    this.free[this.freeCount++] = chunk;
  }
}
