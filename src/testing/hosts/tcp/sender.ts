// The sending half of a connection: NewReno (RFC 5681, RFC 6582) with the timer of RFC 6298, and Linux's constants.
// It counts in offsets from the first sequence number, which never wrap: the SYN is 0, and the first byte is 1.

import type { Clock, Timer } from '../../../core/clock';
import { TcpFlag } from '../../../packet/headers/layouts';
import { NO_BYTES } from '../../../tlv/bytes';

const RTO_MS = { initial: 1000, least: 200, most: 120_000 };
const MOST_TIMEOUTS = { syn: 6, data: 15 };
const INITIAL_SEGMENTS = 10;
const DUPLICATES_FOR_LOSS = 3;

export interface SenderLink {
  /** The most data for one segment, which the path may lower at any time. */
  readonly mss: number;
  emit(offset: number, flags: number, data: Uint8Array): void;
  giveUp(): void;
}

export class Sender {
  /** All before it is acknowledged. */
  unacknowledged = 0;
  /** All before it has been sent at some time. */
  highest = 0;
  /** Where the next byte that is written will lie, or the FIN does. */
  written = 1;
  ended = false;
  retransmissions = 0;
  private next = 0;
  private readonly chunks: { readonly offset: number; readonly bytes: Uint8Array }[] = [];
  private peerWindow = 0;
  private congestionWindow = 0;
  private threshold = Infinity;
  private duplicates = 0;
  /** Fast recovery lasts until this is acknowledged, and does not begin again before. */
  private recoveryEnd = 0;
  private recovering = false;
  private timed: { readonly end: number; readonly sentMs: number } | undefined = undefined;
  private smoothedMs: number | undefined = undefined;
  private variationMs = 0;
  private timeouts = 0;
  private timer: Timer | undefined = undefined;

  constructor(
    private readonly clock: Clock,
    private readonly link: SenderLink,
  ) {}

  get finished(): boolean {
    return this.ended && this.unacknowledged > this.written;
  }

  write(bytes: Uint8Array): void {
    this.chunks.push({ offset: this.written, bytes });
    this.written += bytes.length;
    this.pump();
  }

  end(): void {
    this.ended = true;
    this.pump();
  }

  /** `bare` is true of a segment that does nothing but acknowledge. */
  acknowledge(offset: number, window: number, bare: boolean): void {
    if (offset < this.unacknowledged) return;
    const duplicate = bare && window === this.peerWindow && window > 0 && this.highest > offset;
    const reopened = this.peerWindow === 0 && window > 0;
    this.peerWindow = window;
    // A peer that answers the probes of its closed window is alive.
    if (window === 0) this.timeouts = Math.min(this.timeouts, MOST_TIMEOUTS.syn);
    if (offset > this.unacknowledged) this.advance(offset);
    else if (duplicate) this.countDuplicate();
    if (reopened) this.next = offset;
    this.pump();
  }

  /** Sends again all that is in flight: it is lost, or was too big for the path. */
  rewind(): void {
    this.next = this.unacknowledged;
    this.recoveryEnd = this.highest;
    this.recovering = false;
    this.pump();
  }

  /** Sends what the windows allow. */
  pump(): void {
    const last = this.unacknowledged === 0 ? 1 : this.written + Number(this.ended);
    while (this.next < last) {
      // RFC 3042: each of the first duplicates lets a new segment out, so that a small window too gets its third.
      const allowed = this.congestionWindow + (this.recovering ? 0 : this.duplicates * this.link.mss);
      const room = this.unacknowledged + Math.min(allowed, this.peerWindow) - this.next;
      const wanted = this.next === 0 ? 0 : Math.min(this.link.mss, this.written - this.next);
      // A sliver is sent only if no acknowledgement is on its way to make more room.
      if (wanted > 0 && (room <= 0 || (room < wanted && this.next > this.unacknowledged))) break;
      this.next = this.sendFrom(this.next, Math.max(room, 0));
    }
    if (this.unacknowledged < last) this.timer ??= this.clock.after(this.timeoutMs, () => this.expire());
  }

  stop(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }

  private get timeoutMs(): number {
    const base =
      this.smoothedMs === undefined ? RTO_MS.initial : this.smoothedMs + Math.max(RTO_MS.least, 4 * this.variationMs);
    return Math.min(base * 2 ** this.timeouts, RTO_MS.most);
  }

  /** One segment. Returns the offset after it. */
  private sendFrom(offset: number, room = Infinity): number {
    const data = offset === 0 ? NO_BYTES : this.bytesAt(offset, Math.min(room, this.link.mss, this.written - offset));
    const isLast = offset > 0 && offset + data.length === this.written;
    const flags =
      offset === 0
        ? TcpFlag.Syn
        : (isLast && data.length > 0 ? TcpFlag.Push : 0) | (isLast && this.ended ? TcpFlag.Fin : 0);
    const end = offset + data.length + (flags & (TcpFlag.Syn | TcpFlag.Fin) ? 1 : 0);
    // Karn: the acknowledgement of what was sent twice times nothing.
    if (offset < this.highest) {
      this.retransmissions++;
      this.timed = undefined;
    } else this.timed ??= { end, sentMs: this.clock.now() };
    this.highest = Math.max(this.highest, end);
    this.link.emit(offset, flags, data);
    return end;
  }

  private bytesAt(offset: number, length: number): Uint8Array {
    const data = new Uint8Array(length);
    for (const chunk of this.chunks) {
      if (chunk.offset >= offset + length) break;
      const part = chunk.bytes.subarray(Math.max(offset - chunk.offset, 0), offset + length - chunk.offset);
      data.set(part, Math.max(chunk.offset - offset, 0));
    }
    return data;
  }

  private advance(offset: number): void {
    const { mss } = this.link;
    const { chunks, timed } = this;
    const newly = offset - this.unacknowledged;
    if (timed !== undefined && offset >= timed.end) this.measure(this.clock.now() - timed.sentMs);
    if (this.unacknowledged === 0) this.congestionWindow = INITIAL_SEGMENTS * mss;
    this.unacknowledged = offset;
    this.next = Math.max(this.next, offset);
    this.duplicates = this.timeouts = 0;
    this.stop();
    while (chunks.length > 0 && chunks[0].offset + chunks[0].bytes.length <= offset) chunks.shift();

    if (!this.recovering) {
      this.congestionWindow +=
        this.congestionWindow < this.threshold ? Math.min(newly, mss) : Math.ceil(mss ** 2 / this.congestionWindow);
    } else if (offset >= this.recoveryEnd) {
      this.recovering = false;
      this.congestionWindow = this.threshold;
    } else {
      // A partial acknowledgement shows the next hole.
      this.congestionWindow = Math.max(this.congestionWindow - newly, 0) + mss;
      this.sendFrom(offset);
    }
  }

  private countDuplicate(): void {
    if (this.recovering) this.congestionWindow += this.link.mss;
    else if (this.unacknowledged >= this.recoveryEnd && ++this.duplicates === DUPLICATES_FOR_LOSS) {
      this.halveThreshold();
      this.congestionWindow = this.threshold + DUPLICATES_FOR_LOSS * this.link.mss;
      this.recovering = true;
      this.recoveryEnd = this.highest;
      this.sendFrom(this.unacknowledged);
    }
  }

  private expire(): void {
    this.timer = undefined;
    if (++this.timeouts > (this.unacknowledged === 0 ? MOST_TIMEOUTS.syn : MOST_TIMEOUTS.data)) {
      this.link.giveUp();
      return;
    }
    // With the window closed, one byte asks whether it still is.
    if (this.unacknowledged > 0 && this.peerWindow === 0) {
      this.sendFrom(this.unacknowledged, 1);
      this.pump();
      return;
    }
    if (this.unacknowledged > 0 && this.timeouts === 1) this.halveThreshold();
    this.congestionWindow = this.link.mss;
    this.duplicates = 0;
    this.rewind();
  }

  private halveThreshold(): void {
    const inFlight = Math.min(this.highest - this.unacknowledged, this.congestionWindow);
    this.threshold = Math.max(Math.floor(inFlight / 2), 2 * this.link.mss);
  }

  private measure(rttMs: number): void {
    const { smoothedMs } = this;
    this.timed = undefined;
    this.variationMs =
      smoothedMs === undefined ? rttMs / 2 : 0.75 * this.variationMs + 0.25 * Math.abs(smoothedMs - rttMs);
    this.smoothedMs = 0.875 * (smoothedMs ?? rttMs) + 0.125 * rttMs;
  }
}
