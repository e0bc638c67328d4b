import { copyBytes } from '../../../sys/copy-bytes';
import { peekElementSize } from '../../../tlv/numbers';
import { LpTlv } from '../../../tlv/tlv-types';
import type { LookAhead } from '../../forwarding/look-ahead';
import { Size } from '../link/lp';
import type { TransportUser } from './transport';

/** A type and a length of nine bytes each. */
const LONGEST_HEADER = 18;
const TOO_LONG = -1;

/** Finds the frames in a byte stream. They are handed on in place, but for one that straddles two reads. */
export class StreamReader {
  private carry: Uint8Array | undefined = undefined;
  private carried = 0;

  constructor(
    private readonly user: Pick<TransportUser, 'receiveFrame'>,
    private readonly lookAhead?: LookAhead,
  ) {}

  /** Takes `bytes[0..end)`. False if a frame is too long, after which the stream cannot be followed. */
  read(bytes: Uint8Array, end: number): boolean {
    const { user } = this;
    let at = this.carry === undefined || this.carried === 0 ? 0 : this.complete(this.carry, bytes, end);
    if (at === TOO_LONG) return false;
    for (let seen = at; ; ) {
      const size = sizeOfFrame(bytes, at, end);
      if (size === TOO_LONG) return false;
      if (size === 0 || at + size > end) break;
      if (at >= seen) seen = this.lookAhead?.over(bytes, at, end) ?? end;
      user.receiveFrame(bytes, at, at + size, 0);
      at += size;
    }
    if (at < end) {
      this.carry ??= new Uint8Array(Size.Frame);
      copyBytes(bytes, at, end, this.carry, 0);
      this.carried = end - at;
    }
    return true;
  }

  /** Adds to the frame that the last read left unfinished. Returns the bytes used, or TOO_LONG. */
  private complete(carry: Uint8Array, bytes: Uint8Array, end: number): number {
    const { carried } = this;
    const peeked = Math.max(0, Math.min(end, LONGEST_HEADER - carried));
    copyBytes(bytes, 0, peeked, carry, carried);
    const size = sizeOfFrame(carry, 0, carried + peeked);
    if (size === TOO_LONG) return TOO_LONG;
    const used = size === 0 ? end : Math.min(end, size - carried);
    copyBytes(bytes, 0, used, carry, carried);
    this.carried += used;
    if (this.carried === size) {
      this.carried = 0;
      this.user.receiveFrame(carry, 0, size, 0);
    }
    return used;
  }
}

/** 0 if its header is cut off. */
function sizeOfFrame(bytes: Uint8Array, at: number, end: number): number {
  const size = peekElementSize(bytes, at, end);
  return size <= Size.Packet || (size <= Size.Frame && bytes[at] === LpTlv.LpPacket) ? size | 0 : TOO_LONG;
}
