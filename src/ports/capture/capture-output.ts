import { accessSync, closeSync, constants, fstatSync, ftruncateSync, openSync, statSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { invalid, messageOf, quote } from '../../core/errors';
import { codeOf } from '../../sys/system-error';
import { systemRefusal } from '../system-refusal';
import type { CaptureTime, FrameSink } from './format';
import type { CaptureWriter } from './writer';

const { O_WRONLY, O_APPEND, O_NONBLOCK, O_NOCTTY, O_CREAT, O_NOFOLLOW } = constants;
/** Windows cannot truncate a file that is open for appending. */
const FLAGS = O_WRONLY | (process.platform === 'win32' ? 0 : O_APPEND) | O_NONBLOCK | O_NOCTTY;
const EAGER_BYTES = 262_144;
/** What may wait for the slow reader of a pipe. */
const MOST_WAITING_BYTES = 4 << 20;
const RETRY_MS = 10;

/** A capture file being written. Until `start` it leaves no mark; after it, each batch reaches the file at its end. */
export class CaptureOutput implements FrameSink {
  private fd: number | undefined = undefined;
  private frames = 0;
  /** Taken from the writer, and not yet all written. */
  private chunk: Uint8Array = new Uint8Array(0);
  private chunkFrames = 0;
  private written = 0;
  private retry: Timer | undefined = undefined;

  /** `onFault` is told why the file can take no more, and how many frames did not reach it. */
  constructor(
    private readonly context: Context,
    private readonly path: string,
    private readonly writer: CaptureWriter,
    private readonly onFault: (fault: string, lostFrames: number) => void,
  ) {
    try {
      const existing = statSync(path, { throwIfNoEntry: false });
      if (existing?.isBlockDevice()) throw invalid('it is a block device');
      if (existing === undefined) accessSync(dirname(path), constants.W_OK | constants.X_OK);
      else this.fd = openSync(path, FLAGS);
    } catch (error) {
      throw systemRefusal(`cannot write ${quote(path)}`, error, {
        ENOENT: 'its folder does not exist',
        EISDIR: 'it is a folder',
        ENXIO: 'it is a socket, or a pipe that nobody reads',
      });
    }
  }

  start(): void {
    try {
      this.fd ??= openSync(this.path, FLAGS | O_CREAT | O_NOFOLLOW);
      if (fstatSync(this.fd).isFile()) ftruncateSync(this.fd);
    } catch (error) {
      this.fail(error);
    }
    this.flush();
  }

  /** False if a pipe's reader has fallen too far behind. */
  add(bytes: Uint8Array, start: number, end: number, time: Readonly<CaptureTime>, missing: number): boolean {
    if (this.writer.length >= MOST_WAITING_BYTES) return false;
    this.writer.add(bytes, start, end, time, missing);
    if (this.frames++ === 0) this.context.batch.flushLater(this);
    if (this.writer.length >= EAGER_BYTES && this.retry === undefined) this.flush();
    return true;
  }

  flush(): void {
    this.retry?.cancel();
    this.retry = undefined;
    try {
      while (this.fd !== undefined && this.nextChunk()) this.written += writeSync(this.fd, this.chunk, this.written);
    } catch (error) {
      if (codeOf(error) === 'EAGAIN') this.retry = this.context.after(RETRY_MS, () => this.flush());
      else this.fail(error);
    }
  }

  close(): void {
    if (this.frames > 0 || this.retry !== undefined) this.flush();
    this.release();
  }

  /** False if there is nothing to write. */
  private nextChunk(): boolean {
    if (this.written < this.chunk.length) return true;
    if (this.writer.length === 0) return false;
    this.chunk = this.writer.take();
    this.chunkFrames = this.frames;
    this.frames = 0;
    this.written = 0;
    return true;
  }

  private fail(error: unknown): void {
    const lost = this.chunkFrames + this.frames;
    this.frames = 0;
    try {
      if (this.fd !== undefined && this.written > 0) ftruncateSync(this.fd, fstatSync(this.fd).size - this.written);
    } catch {
      // Only a regular file can be cut back to its last whole frame.
    }
    this.release();
    this.onFault(`cannot write ${quote(this.path)}: ${messageOf(error)}`, lost);
  }

  private release(): void {
    const { fd } = this;
    this.retry?.cancel();
    this.fd = undefined;
    if (fd !== undefined) closeSync(fd);
  }
}
