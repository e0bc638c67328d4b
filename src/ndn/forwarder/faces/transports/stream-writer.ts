import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Batch } from '../../../../core/batch';
import { descriptorOf } from './sockets';
import { CHUNK_SIZE, type StreamBuffers } from './stream-buffers';
import { QUEUE_LIMIT } from './transport';

/** Past this much for all slow readers together, each may queue one chunk only. */
const SHARED_LIMIT = 128 * 2 ** 20;
const NO_CHUNK = -1;

interface Block {
  readonly bytes: Buffer;
  length: number;
}

/**
 * Gathers the frames of a batch in a borrowed chunk, and gives it to the kernel in one call. Only what the kernel
 * will not take is copied, to wait its turn in the socket's own asynchronous writes.
 */
export class StreamWriter {
  queuedBytes = 0;
  private readonly fd: number;
  private chunk = NO_CHUNK;
  private at = 0;
  private flushPending = false;
  private readonly waiting: Block[] = [];
  private readonly batchEnd = {
    flush: (): void => {
      this.flushPending = false;
      this.buffers.flushSoon(this);
    },
  };

  constructor(
    private readonly socket: Socket,
    private readonly buffers: StreamBuffers,
    private readonly batch: Batch,
  ) {
    this.fd = descriptorOf(socket);
    buffers.sockets++;
  }

  /** Returns an offset in `buffers.bytes`, or -1 if the queue is full. */
  reserve(length: number): number {
    if (this.chunk !== NO_CHUNK && this.at + length > this.chunk + CHUNK_SIZE) this.flush();
    if (this.queuedBytes > CHUNK_SIZE && (this.queuedBytes > QUEUE_LIMIT || this.buffers.backlog > SHARED_LIMIT)) {
      return -1;
    }
    if (this.chunk === NO_CHUNK) this.borrow();
    const { at } = this;
    this.at = at + length;
    return at;
  }

  flush(): void {
    const { chunk, at } = this;
    if (chunk === NO_CHUNK) return;
    this.chunk = NO_CHUNK;
    this.buffers.giveBack(chunk);
    // Its descriptor may belong to another socket by now.
    if (this.socket.destroyed) return;
    const idle = this.queuedBytes === 0;
    const written = idle ? this.writeNow(chunk, at - chunk) : 0;
    if (chunk + written === at) return;
    this.enqueue(chunk + written, at);
    if (idle) this.writeNextBlock();
  }

  close(): void {
    this.flush();
    this.buffers.sockets--;
    this.waiting.length = 0;
    this.account(-this.queuedBytes);
  }

  private borrow(): void {
    this.at = this.chunk = this.buffers.lend(this);
    if (this.flushPending) return;
    this.flushPending = true;
    this.batch.flushLater(this.batchEnd);
  }

  private writeNow(start: number, length: number): number {
    if (this.fd < 0) return 0;
    try {
      return writeSync(this.fd, this.buffers.bytes, start, length);
    } catch {
      // The socket is full or broken. Its own write will wait for the one, and report the other.
      return 0;
    }
  }

  private enqueue(start: number, end: number): void {
    const length = end - start;
    let block = this.waiting.at(-1);
    if (block === undefined || block.length + length > block.bytes.length) {
      block = { bytes: Buffer.allocUnsafe(this.queuedBytes === 0 ? length : CHUNK_SIZE), length: 0 };
      this.waiting.push(block);
    }
    block.bytes.set(this.buffers.bytes.subarray(start, end), block.length);
    block.length += length;
    this.account(length);
  }

  private writeNextBlock(): void {
    const block = this.waiting.shift();
    if (block === undefined) return;
    this.socket.write(block.bytes.subarray(0, block.length), () => {
      if (this.socket.destroyed) return;
      this.account(-block.length);
      this.writeNextBlock();
    });
  }

  private account(bytes: number): void {
    this.queuedBytes += bytes;
    this.buffers.backlog += bytes;
  }
}
