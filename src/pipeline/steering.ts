import type { FwdObject } from '../core/object';
import type { Packet } from '../packet/packet';
import type { FrameBurst } from '../sys/frame-burst';
import type { Port } from './port';

/** An NDN packet that is yet to be parsed. Its only link field is the PIT token, which lies among the same bytes. */
export class UnreadNdn {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  tokenAt = 0;
  tokenLength = 0;

  set(bytes: Uint8Array, start: number, end: number, tokenAt: number, tokenLength: number): this {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.tokenAt = tokenAt;
    this.tokenLength = tokenLength;
    return this;
  }
}

/** Spreads the packets of a context over its shards. */
export interface Steering {
  /** True if the packet, which is entering the port, has gone to another shard. */
  diverts(port: Port, packet: Packet, injected?: boolean): boolean;
  /** Runs the frames of a burst that are this shard's, and sends the others to theirs. */
  split(port: Port, burst: FrameBurst): void;
  /** True if it has dealt with a packet that a face is about to parse. */
  takesUnread(face: Port, unread: UnreadNdn): boolean;
  /** True if the Data has gone to the content store's part in another shard. */
  cachesElsewhere(cs: FwdObject, data: Packet, unsolicited: boolean): boolean;
}
