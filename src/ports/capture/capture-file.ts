import { closeSync, constants, createReadStream, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { invalid, messageOf, quote } from '../../core/errors';
import { systemRefusal } from '../system-refusal';
import type { CapturedFrame } from './format';
import { isGzip, unpacked } from './gunzip';
import { CaptureReader } from './reader';

const FLAGS = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
const CHUNK_BYTES = 262_144;

/** A capture being read from a file, a pipe or a stream, gzipped or not. No method blocks. */
export class CaptureFile {
  /** True if only the writer decides when bytes come. */
  readonly live: boolean;
  private readonly reader = new CaptureReader();
  /** Set for a plain file. It is read at once, so that it can be replayed in virtual time. */
  private plain: { readonly fd: number; readonly chunk: Uint8Array } | undefined = undefined;
  private stream: Readable | undefined = undefined;
  private chunks: AsyncGenerator<Uint8Array> | undefined = undefined;

  /** With a `stream`, `path` only names it. */
  constructor(
    readonly path: string,
    stream?: Readable,
  ) {
    try {
      this.stream = stream;
      this.live = stream !== undefined || statSync(path).isFIFO();
      if (!this.live) this.openFile();
    } catch (error) {
      this.close();
      throw this.refusal(error);
    }
  }

  get frame(): Readonly<CapturedFrame> {
    return this.reader.frame;
  }

  get ended(): boolean {
    return this.reader.ended;
  }

  get warnings(): string[] {
    return this.reader.warnings.map((warning) => `${quote(this.path)}: ${warning}`);
  }

  /** Whether a frame is at hand. If not, and the file has not ended, call `fill`. */
  peek(): boolean {
    try {
      return this.reader.peek();
    } catch (error) {
      throw this.refusal(error);
    }
  }

  /** As `peek`, and takes the frame. */
  next(): boolean {
    return this.peek() && this.reader.next();
  }

  /** Reads some more. Gives a promise if that takes waiting; it never rejects, since a failure ends the file. */
  fill(): Promise<void> | undefined {
    if (this.plain === undefined) return this.fillFromStream();
    const { fd, chunk } = this.plain;
    try {
      const count = readSync(fd, chunk);
      if (count > 0) this.reader.append(chunk.subarray(0, count));
      else this.reader.finish();
    } catch (error) {
      this.reader.finish(messageOf(error));
    }
    return undefined;
  }

  /** Reads until a frame is at hand. False at the end. */
  async wait(): Promise<boolean> {
    while (!this.peek() && !this.ended) await this.fill();
    return !this.ended;
  }

  close(): void {
    if (this.plain !== undefined) closeSync(this.plain.fd);
    this.plain = undefined;
    this.stream?.destroy();
  }

  private openFile(): void {
    const fd = openSync(this.path, FLAGS);
    const chunk = new Uint8Array(CHUNK_BYTES);
    this.plain = { fd, chunk };
    if (!fstatSync(fd).isFile()) throw invalid('it is not a regular file or a pipe');
    readSync(fd, chunk, 0, 2, 0);
    if (!isGzip(chunk)) return;
    this.plain = undefined;
    this.stream = createReadStream('', { fd });
  }

  private async fillFromStream(): Promise<void> {
    try {
      // A pipe is opened this late because its writer notices. A Socket waits for it without holding a thread.
      this.stream ??= new Socket({ fd: openSync(this.path, FLAGS), writable: false });
      this.chunks ??= unpacked(this.stream);
      const { done, value } = await this.chunks.next();
      if (done) this.reader.finish();
      else this.reader.append(value);
    } catch (error) {
      this.reader.finish(messageOf(error));
    }
  }

  private refusal(error: unknown): Error {
    return systemRefusal(`cannot read ${quote(this.path)}`, error, { ENOENT: 'there is no such file' });
  }
}
