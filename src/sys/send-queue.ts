import { copyBytes } from './copy-bytes';
import type { IoOwner } from './io-owner';

const enum QueueLimit {
  FirstBytes = 4096,
  /** Past these a queue is written without waiting for the batch to end, while it is still in the CPU's cache. */
  EagerBytes = 262_144,
  EagerMessages = 512,
  Bytes = 4_194_304,
  Messages = 16_384,
}

/** Messages that wait, end to end in one buffer, for the batch to end or the kernel to have room. */
export abstract class SendQueue<Peer> {
  outgoing: Uint8Array = new Uint8Array(0);
  queuedBytes = 0;
  /** Messages are numbered from 0 to `count`. */
  protected count = 0;
  protected readonly offsets: number[] = [];
  /** -1 once the message is done with. */
  protected readonly lengths: number[] = [];
  protected readonly peers: (Peer | undefined)[] = [];
  /** Set by `drain` when the kernel has no room. */
  protected blocked = false;
  protected closed = false;
  private flushing = false;

  constructor(protected readonly owner: IoOwner) {}

  /** Writes messages and marks them done, until none is left or it is `blocked` or `closed`. */
  protected abstract drain(): void;

  /** The offset in `outgoing` for the caller to fill, or -1 if the queue is full. */
  reserve(length: number, to?: Peer): number {
    if (this.queuedBytes >= QueueLimit.EagerBytes || this.count >= QueueLimit.EagerMessages) this.flush();
    const { count, queuedBytes: at } = this;
    if (this.closed || count === QueueLimit.Messages || at + length > QueueLimit.Bytes) return -1;
    if (at + length > this.outgoing.length || this.outgoing.length === 0) this.grow(at + length);
    this.offsets[count] = at;
    this.lengths[count] = length;
    this.peers[count] = to;
    this.count = count + 1;
    this.queuedBytes = at + length;
    if (count === 0) this.owner.batch.flushLater(this);
    return at;
  }

  send(bytes: Uint8Array, start: number, end: number, to?: Peer): boolean {
    const at = this.reserve(end - start, to);
    if (at >= 0) copyBytes(bytes, start, end, this.outgoing, at);
    return at >= 0;
  }

  flush(): void {
    if (this.count === 0 || this.flushing || this.blocked || this.closed) return;
    this.flushing = true;
    try {
      this.drain();
    } finally {
      this.flushing = false;
      this.compact();
    }
  }

  /** Carries on once the kernel has room. */
  resume(): void {
    this.blocked = false;
    this.flush();
  }

  /** Sends what the kernel takes at once, and nothing afterwards. */
  shut(): void {
    this.resume();
    this.closed = true;
  }

  private grow(needed: number): void {
    const larger = new Uint8Array(Math.min(QueueLimit.Bytes, Math.max(QueueLimit.FirstBytes, needed * 2)));
    larger.set(this.outgoing);
    this.outgoing = larger;
  }

  private compact(): void {
    const { offsets, lengths, peers } = this;
    let kept = 0;
    let at = 0;
    for (let i = 0; i < this.count; i++) {
      const length = lengths[i];
      if (length < 0) continue;
      this.outgoing.copyWithin(at, offsets[i], offsets[i] + length);
      offsets[kept] = at;
      lengths[kept] = length;
      peers[kept++] = peers[i];
      at += length;
    }
    this.count = kept;
    this.queuedBytes = at;
  }
}
