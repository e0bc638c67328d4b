import type { Environment } from '../../../core/environment';

const enum Space {
  Input = 256 * 1024,
  Chunks = 256,
  SpareBlocks = 256,
}

/** Output is written when a batch ends, or sooner once this much has gathered. */
export const CHUNK_SIZE = 64 * 1024;

/** With more sockets than this, several are likely to be readable in one turn of the event loop. */
const FEW_SOCKETS = 16;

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
  sockets = 0;
  private readonly holders: (ChunkHolder | undefined)[] = Array.from({ length: Space.Chunks }, () => undefined);
  private readonly free = Int32Array.from({ length: Space.Chunks }, (_, i) => Space.Chunks - 1 - i);
  private readonly spareBlocks: Buffer[] = [];
  private freeCount: number = Space.Chunks;
  private nextToReclaim = 0;
  private flushDeferred = false;

  constructor(private readonly environment: Environment) {}

  /**
   * A batch has ended. Each read is a batch, so among many sockets the write waits until all that are ready have
   * been read: a producer then gets the Interests of a thousand consumers in one write, not a thousand.
   */
  flushSoon(holder: ChunkHolder): void {
    if (this.sockets <= FEW_SOCKETS) holder.flush();
    else if (!this.flushDeferred) {
      this.flushDeferred = true;
      this.environment.clock.defer(this.flushAll);
    }
  }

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

  /** CHUNK_SIZE bytes for a backlog. Blocks are used again, since V8 answers a stream of new ones with full collections. */
  takeBlock(): Buffer {
    return this.spareBlocks.pop() ?? Buffer.allocUnsafe(CHUNK_SIZE);
  }

  returnBlock(block: Buffer): void {
    if (this.spareBlocks.length < Space.SpareBlocks) this.spareBlocks.push(block);
  }

  /** The socket may be the one that needed the spare blocks. */
  socketClosed(): void {
    this.sockets--;
    this.spareBlocks.length = 0;
  }

  private readonly flushAll = (): void => {
    this.flushDeferred = false;
    for (let chunk = 0; this.freeCount < Space.Chunks; chunk++) this.holders[chunk]?.flush();
  };
}
