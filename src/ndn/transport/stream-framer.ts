import { joinWire, NO_BYTES } from '../../tlv/bytes';
import { malformed } from '../../tlv/errors';
import { peekElementSize } from '../../tlv/numbers';
import { MAX_PACKET_SIZE } from '../../tlv/tlv-types';

/** The largest packet, with room for link fields. */
export const MAX_FRAME_SIZE = MAX_PACKET_SIZE + 512;

/** Cuts a byte stream into TLV elements. */
export class StreamFramer {
  private partial: Uint8Array = NO_BYTES;

  constructor(private readonly deliver: (frame: Uint8Array) => void) {}

  /** Frames are views of `chunk`. Throws at a frame past the limit, after which the stream is useless. */
  push(chunk: Uint8Array): void {
    let rest = chunk;
    if (this.partial.length > 0) {
      // Only as much is copied as can belong to the frame that was cut.
      const joined = joinWire([this.partial, chunk.subarray(0, MAX_FRAME_SIZE)]);
      const size = wholeFrameSize(joined, 0);
      if (size === 0) {
        this.partial = joined;
        return;
      }
      rest = chunk.subarray(size - this.partial.length);
      this.deliver(joined.subarray(0, size));
    }
    let at = 0;
    for (let size = wholeFrameSize(rest, at); size > 0; size = wholeFrameSize(rest, at)) {
      this.deliver(new Uint8Array(rest.buffer, rest.byteOffset + at, size));
      at += size;
    }
    this.partial = rest.subarray(at);
  }
}

/** 0 while the frame is incomplete. */
function wholeFrameSize(bytes: Uint8Array, at: number): number {
  const size = peekElementSize(bytes, at, bytes.length);
  if (size > MAX_FRAME_SIZE) throw malformed(`the forwarder sent a frame of ${size} bytes`);
  return at + size <= bytes.length ? size : 0;
}
