import { createGunzip } from 'node:zlib';

const GZIP_MAGIC = [0x1f, 0x8b];
/** Unpacked, a piece may be a thousand times as long. */
const PIECE_BYTES = 8192;

export function isGzip(start: Uint8Array): boolean {
  return GZIP_MAGIC.every((byte, at) => start[at] === byte);
}

/** The bytes of a stream, unpacked if they begin as gzip does. */
export async function* unpacked(stream: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let start: Uint8Array | undefined = new Uint8Array();
  let unpacker: Unpacker | undefined;
  for await (let chunk of stream) {
    if (start !== undefined) {
      chunk = start = Buffer.concat([start, chunk]);
      if (start.length < GZIP_MAGIC.length) continue;
      if (isGzip(start)) unpacker = new Unpacker();
      start = undefined;
    }
    if (unpacker === undefined) yield chunk;
    else
      for (let at = 0; at < chunk.length; at += PIECE_BYTES)
        yield* unpacker.unpack(chunk.subarray(at, at + PIECE_BYTES));
  }
  if (start !== undefined) yield start;
  if (unpacker !== undefined) yield* unpacker.unpack(undefined);
}

/** Not a pipeline of streams, which on an error would discard what it had unpacked and nobody had read yet. */
class Unpacker {
  private readonly zlib = createGunzip();
  private readonly output: Uint8Array[] = [];
  private failure: Error | undefined = undefined;
  private wake = (): void => {};

  constructor() {
    this.zlib.on('data', (chunk) => this.output.push(chunk));
    this.zlib.on('error', ({ message }) => (this.failure = new Error(`its gzip data is damaged: ${message}`)));
    this.zlib.on('close', () => this.wake());
  }

  /** No piece is the end. What follows the end of the gzip data is ignored, as gzip does. */
  async *unpack(piece: Uint8Array | undefined): AsyncGenerator<Uint8Array> {
    if (!this.zlib.destroyed && !this.zlib.readableEnded) {
      await new Promise<void>((resolve) => {
        this.wake = resolve;
        if (piece === undefined) this.zlib.end();
        else this.zlib.write(piece, (error) => error || resolve());
      });
    }
    yield* this.output.splice(0);
    if (this.failure !== undefined) throw this.failure;
  }
}
