import { writeSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Batch } from '../../../core/batch';
import type { KernelQueue } from '../../../sys/linux/kernel-queue';
import { peekElementSize } from '../../../tlv/numbers';
import { descriptorOf, unwrittenBytesOf } from './sockets';
import { CHUNK_SIZE, type StreamBuffers } from './stream-buffers';
import { QUEUE_LIMIT } from './transport';

/** Past this much for all slow readers together, each may queue one chunk only. */
const SHARED_LIMIT = 128 * 2 ** 20;
const NO_CHUNK = -1;

/** Whole frames, of which the kernel has taken the bytes before `start`. */
interface Block {
  readonly bytes: Buffer;
  start: number;
  end: number;
}

function unsentFramesOf({ bytes, start, end }: Block): number {
  let frames = 0;
  for (let at = 0; at < end; ) {
    at += peekElementSize(bytes, at, end) || end;
    if (at > start) frames++;
  }
  return frames;
}

/**
 * Gathers the frames of a batch in a borrowed chunk, and gives it to the kernel in one call. Only what the kernel
 * will not take is copied, to wait its turn in the socket's own asynchronous writes.
 */
export class StreamWriter {
  private queuedBytes = 0;
  private readonly fd: number;
  private chunk = NO_CHUNK;
  private at = 0;
  private flushPending = false;
  private writing: Block | undefined = undefined;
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
    private readonly kernelQueue: KernelQueue | undefined,
  ) {
    this.fd = descriptorOf(socket);
    buffers.sockets++;
  }

  /** What waits for the peer, here and in the kernel. */
  get backlog(): number {
    return this.queuedBytes + (this.kernelQueue?.bytes ?? 0);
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
    // The descriptor of a destroyed socket may belong to another by now.
    const idle = this.queuedBytes === 0 && !this.socket.destroyed;
    const written = idle ? this.writeNow(chunk, at - chunk) : 0;
    if (chunk + written === at) return;
    this.enqueue(chunk, at, written);
    if (idle) this.writeNextBlock();
  }

  /** Returns how many frames the kernel never got. */
  close(): number {
    this.flush();
    this.buffers.socketClosed();
    this.buffers.backlog -= this.queuedBytes;
    this.queuedBytes = 0;
    const { writing } = this;
    const blocks = this.waiting.splice(0);
    if (writing !== undefined)
      blocks.push({ ...writing, start: writing.end - (unwrittenBytesOf(this.socket) ?? writing.end - writing.start) });
    return blocks.reduce((frames, block) => frames + unsentFramesOf(block), 0);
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

  /** `written` is 0 unless the queue is empty. */
  private enqueue(start: number, end: number, written: number): void {
    const length = end - start;
    let block = this.waiting.at(-1);
    if (block === undefined || block.end + length > block.bytes.length) {
      const small = this.queuedBytes === 0 && length < Buffer.poolSize / 2;
      block = { bytes: small ? Buffer.allocUnsafe(length) : this.buffers.takeBlock(), start: written, end: 0 };
      this.waiting.push(block);
    }
    block.bytes.set(this.buffers.bytes.subarray(start, end), block.end);
    block.end += length;
    this.account(length - written);
  }

  private writeNextBlock(): void {
    const block = this.waiting.shift();
    this.writing = block;
    if (block === undefined) return;
    this.socket.write(block.bytes.subarray(block.start, block.end), (error) => {
      if (error || this.socket.destroyed) return;
      if (block.bytes.length === CHUNK_SIZE) this.buffers.returnBlock(block.bytes);
      this.account(block.start - block.end);
      this.writeNextBlock();
    });
  }

  private account(bytes: number): void {
    this.queuedBytes += bytes;
    this.buffers.backlog += bytes;
  }
}
