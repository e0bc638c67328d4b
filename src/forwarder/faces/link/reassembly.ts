import type { Timer } from '../../../core/clock';
import type { Context } from '../../../core/context';
import type { Counters } from '../../../core/counters';
import { read32 } from '../../../packet/big-endian';
import { copyBytes } from '../../../sys/copy-bytes';
import { writeHeader } from '../../../tlv/numbers';
import { LpTlv } from '../../../tlv/tlv-types';
import { Size } from './lp';
import { ABSENT, type LpHeader } from './lp-header';

const enum ReassemblyLimit {
  /** Since the latest fragment. */
  WaitMs = 500,
  PerFace = 256,
  PerContext = 2048,
}

/** The fragments of one packet that have come so far, in their order of arrival. Reused. */
class PartialPacket {
  owner: Reassembler | undefined = undefined;
  key = 0;
  /** With `key`, these tell packets apart. */
  sender = 0;
  count = 0;
  missing = 0;
  lastHeard = Number.NaN;
  private headerLength = 0;
  private headerAt = 0;
  private used = 0;
  private readonly bytes = new Uint8Array(Size.Frame);
  /** Start and end of each fragment. */
  private readonly extents = new Int16Array(2 * Size.MostFragments);

  begin(count: number): void {
    this.count = this.missing = count;
    this.used = 0;
    this.extents.fill(ABSENT, 0, 2 * count);
  }

  has(index: number): boolean {
    return this.extents[2 * index] !== ABSENT;
  }

  /** False if the packet would be too long. */
  add(bytes: Uint8Array, header: LpHeader): boolean {
    const { fragIndex, payloadAt, payloadEnd } = header;
    const headerLength = fragIndex === 0 ? header.end - header.start : 0;
    if (this.used + headerLength + payloadEnd - payloadAt > Size.Frame) return false;
    if (fragIndex === 0) {
      this.headerAt = this.used;
      this.headerLength = headerLength;
      this.append(bytes, header.start, header.end);
    }
    this.extents[2 * fragIndex] = this.used;
    this.append(bytes, payloadAt, payloadEnd);
    this.extents[2 * fragIndex + 1] = this.used;
    this.missing--;
    return true;
  }

  /** Writes the fields of the first fragment, then the whole packet as one Fragment. Returns the length. */
  join(out: Uint8Array): number {
    const { bytes, extents, headerAt, headerLength } = this;
    copyBytes(bytes, headerAt, headerAt + headerLength, out, 0);
    let at = writeHeader(out, headerLength, LpTlv.Fragment, this.used - headerLength);
    for (let i = 0; i < 2 * this.count; i += 2) {
      copyBytes(bytes, extents[i], extents[i + 1], out, at);
      at += extents[i + 1] - extents[i];
    }
    return at;
  }

  private append(bytes: Uint8Array, start: number, end: number): void {
    copyBytes(bytes, start, end, this.bytes, this.used);
    this.used += end - start;
  }
}

/** The unfinished packets of all faces in a context: one bound and one timer for them all. */
class PartialPackets {
  readonly joined = new Uint8Array(Size.Frame + Size.Wrapper);
  /** Oldest first. */
  private readonly waiting = new Set<PartialPacket>();
  private spare: PartialPacket[] = [];
  private timer: Timer | undefined = undefined;

  constructor(private readonly context: Context) {}

  take(): PartialPacket {
    if (this.waiting.size === ReassemblyLimit.PerContext) {
      const [oldest] = this.waiting;
      oldest.owner?.abandon(oldest, 'reassembly-full');
    }
    const partial = this.spare.pop() ?? new PartialPacket();
    this.waiting.add(partial);
    if (this.timer === undefined) this.sweepAfter(ReassemblyLimit.WaitMs);
    return partial;
  }

  giveBack(partial: PartialPacket): void {
    partial.owner = undefined;
    this.waiting.delete(partial);
    this.spare.push(partial);
  }

  cleanup(): void {
    this.timer?.cancel();
  }

  private sweepAfter(delayMs: number): void {
    this.timer = this.context.after(delayMs, () => {
      this.timer = undefined;
      let next = Number.POSITIVE_INFINITY;
      for (const partial of this.waiting) {
        const left = partial.lastHeard + ReassemblyLimit.WaitMs - this.context.batch.now;
        if (left <= 0) partial.owner?.abandon(partial, 'reassembly-timeout');
        else next = Math.min(next, left);
      }
      if (this.waiting.size > 0) this.sweepAfter(next);
      else this.spare = [];
    });
  }
}

/** Puts the fragments that one face receives together again. */
export class Reassembler {
  private readonly pool: PartialPackets;
  private readonly partials = new Map<number, PartialPacket>();

  constructor(
    private readonly context: Context,
    private readonly counters: Counters,
  ) {
    this.pool = context.services.get(PartialPackets);
  }

  /** Where `add` leaves a whole packet, as the value of an LpPacket. */
  get joined(): Uint8Array {
    return this.pool.joined;
  }

  /** Returns the length in `joined` if this fragment completes a packet, and 0 if not. */
  add(bytes: Uint8Array, header: LpHeader, sender: number): number {
    const partial = this.partialFor(bytes, header, sender);
    if (partial.count !== header.fragCount) this.counters.drop('bad-fragment');
    else if (partial.has(header.fragIndex)) this.counters.drop('duplicate-frame');
    else if (!partial.add(bytes, header)) this.abandon(partial, 'too-big');
    else if (partial.missing > 0) partial.lastHeard = this.context.batch.now;
    else {
      this.forget(partial);
      return partial.join(this.pool.joined);
    }
    return 0;
  }

  abandon(partial: PartialPacket, reason: string): void {
    this.counters.drop(reason);
    this.forget(partial);
  }

  close(): void {
    for (const partial of this.partials.values()) this.abandon(partial, 'port-down');
  }

  private partialFor(bytes: Uint8Array, header: LpHeader, sender: number): PartialPacket {
    // Thirty bits of the first fragment's sequence number: no link sends 2^30 frames while a packet waits.
    const first = read32(bytes, header.sequenceAt + 4) - header.fragIndex;
    const key = (first ^ Math.imul(sender, 0x9e3779b1)) & 0x3fffffff;
    const present = this.partials.get(key);
    if (present?.sender === sender) return present;
    if (present !== undefined) this.abandon(present, 'reassembly-full');
    else if (this.partials.size === ReassemblyLimit.PerFace) {
      const [oldest] = this.partials.values();
      this.abandon(oldest, 'reassembly-full');
    }
    const partial = this.pool.take();
    partial.owner = this;
    partial.key = key;
    partial.sender = sender;
    partial.begin(header.fragCount);
    this.partials.set(key, partial);
    return partial;
  }

  private forget(partial: PartialPacket): void {
    this.partials.delete(partial.key);
    this.pool.giveBack(partial);
  }
}
