import type { Clock, Timer } from '../../core/clock';
import { joinWire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import { invalidArgument, NdnError } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import { ContentType, DEFAULT_LIFETIME_MS, NackReason } from '../../tlv/tlv-types';
import type { ExpressOptions } from '../engine/engine';
import { CANCELLED, type ExpressResult, failureOf } from '../engine/results';
import type { Data } from '../packet/data';
import { CongestionControl } from './congestion';
import { lastSegmentOf } from './segments';

export interface Progress {
  /** The versioned name. */
  readonly name: Name;
  /** Delivered so far, in order. */
  readonly segments: number;
  readonly bytes: number;
  /** Unknown until a segment carries a FinalBlockId. */
  readonly totalSegments: number | undefined;
  readonly retransmissions: number;
}

export interface SegmentOptions extends Pick<ExpressOptions, 'signal' | 'forwardingHint' | 'mustBeFresh'> {
  /** The lifetime of each Interest, and the longest wait before it is sent again. Default 4000. */
  lifetimeMs?: number;
  /** How often each segment is asked for again. Default 15. */
  retries?: number;
  /** The most Interests in flight. Default 256. */
  maxWindow?: number;
  /** Refuse an object with more content than this. Default: 2 GiB for a whole object, no limit for a stream. */
  maxBytes?: number;
  onProgress?: (progress: Progress) => void;
}

/** Where segments come from. */
export interface SegmentSource {
  readonly clock: Clock;
  /** Gives only Data that has been validated, and rejects otherwise. */
  express(name: Name, options: ExpressOptions): Promise<ExpressResult>;
}

interface Attempt {
  readonly segment: number;
  readonly failures: number;
}

/** How far fetching runs ahead of the reader. */
const MAX_BUFFERED_SEGMENTS = 4096;
/** A route may come back, but is not worth all the retries. */
const NO_ROUTE_RETRIES = 2;
const MAX_WHOLE_BYTES = 2 ** 31;

/** Fetches `NAME/seg=0` onward in a congestion window, and yields the contents in order. Used once. */
export class SegmentFetcher implements AsyncIterable<Uint8Array> {
  private readonly congestion: CongestionControl;
  private readonly stop = new AbortController();
  /** A failure waits its turn too: the segment may turn out to lie past the end. */
  private readonly outcomes = new Map<number, { content: Uint8Array } | { error: unknown }>();
  private readonly toRetry: Attempt[] = [];
  private readonly pauses = new Set<Timer>();
  private wake: (() => void) | undefined;
  private inFlight = 0;
  private next = 0;
  private delivered = 0;
  private last = Number.POSITIVE_INFINITY;
  private retransmissions = 0;

  constructor(
    private readonly source: SegmentSource,
    private readonly name: Name,
    private readonly options: SegmentOptions,
  ) {
    const { maxWindow = 256, lifetimeMs = DEFAULT_LIFETIME_MS } = options;
    if (!(maxWindow >= 1)) throw invalidArgument(`a window of ${maxWindow} Interests is too small`);
    this.congestion = new CongestionControl(maxWindow, lifetimeMs);
  }

  static async fetchWhole(source: SegmentSource, name: Name, options: SegmentOptions): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    const maxBytes = options.maxBytes ?? MAX_WHOLE_BYTES;
    for await (const piece of new SegmentFetcher(source, name, { ...options, maxBytes })) pieces.push(piece);
    return joinWire(pieces);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    const { name } = this;
    const { signal, onProgress, maxBytes = Number.POSITIVE_INFINITY } = this.options;
    const halt = (): void => this.halt();
    signal?.addEventListener('abort', halt);
    try {
      for (let bytes = 0; this.delivered <= this.last; ) {
        if (signal?.aborted) throw failureOf(name, CANCELLED);
        this.fillWindow();
        const outcome = this.outcomes.get(this.delivered);
        if (!outcome) {
          await new Promise<void>((resolve) => {
            this.wake = resolve;
          });
          continue;
        }
        if ('error' in outcome) throw outcome.error;
        this.outcomes.delete(this.delivered++);
        bytes += outcome.content.length;
        if (bytes > maxBytes) throw new NdnError('TOO_LARGE', `${name} has more than ${maxBytes} bytes`);
        const totalSegments = Number.isFinite(this.last) ? this.last + 1 : undefined;
        onProgress?.({ name, segments: this.delivered, bytes, totalSegments, retransmissions: this.retransmissions });
        yield outcome.content;
      }
    } finally {
      signal?.removeEventListener('abort', halt);
      halt();
    }
  }

  private halt(): void {
    this.stop.abort();
    for (const pause of this.pauses) pause.cancel();
    this.wake?.();
  }

  private fillWindow(): void {
    while (this.inFlight + 1 <= this.congestion.window && !this.stop.signal.aborted) {
      const hasNew = this.next <= this.last && this.next < this.delivered + MAX_BUFFERED_SEGMENTS;
      const attempt = this.toRetry.shift() ?? (hasNew ? { segment: this.next++, failures: 0 } : undefined);
      if (!attempt) return;
      if (attempt.segment <= this.last) void this.request(attempt);
    }
  }

  private async request(attempt: Attempt): Promise<void> {
    const { congestion, source } = this;
    const { lifetimeMs, forwardingHint, mustBeFresh } = this.options;
    const name = this.name.append(Component.segment(attempt.segment));
    const ticket = congestion.onSend();
    const sentAt = source.clock.now();
    this.inFlight++;
    if (attempt.failures > 0) this.retransmissions++;
    try {
      const { timeoutMs } = congestion;
      const { signal } = this.stop;
      const result = await source.express(name, { lifetimeMs, forwardingHint, mustBeFresh, timeoutMs, signal });
      if (result.kind === 'data') {
        if (attempt.failures === 0) congestion.onRtt(source.clock.now() - sentAt);
        if (result.congestionMark > 0) congestion.onCongestion(ticket);
        else congestion.onData();
        this.accept(attempt.segment, result.data);
      } else {
        if (!this.mayRetry(attempt, result)) throw failureOf(name, result);
        congestion.onLoss(ticket);
        // A Nack comes at once, and asking again at once would only draw another.
        if (result.kind === 'nack') await this.pause(congestion.timeoutMs / 4);
        this.toRetry.push({ segment: attempt.segment, failures: attempt.failures + 1 });
      }
    } catch (error) {
      this.outcomes.set(attempt.segment, { error });
    }
    this.inFlight--;
    this.fillWindow();
    if (attempt.segment === this.delivered) this.wake?.();
  }

  private accept(segment: number, data: Data): void {
    if (data.contentType === ContentType.Nack) throw new NdnError('NOT_FOUND', `the producer has no ${data.name}`);
    if (segment > this.last) return;
    const last = lastSegmentOf(data);
    if (last !== undefined) this.last = Math.max(last, segment);
    this.outcomes.set(segment, { content: data.content });
  }

  private mayRetry({ failures }: Attempt, result: ExpressResult): boolean {
    if (result.kind === 'cancelled' || this.stop.signal.aborted) return false;
    if (result.kind === 'nack' && result.reason === NackReason.NoRoute && failures >= NO_ROUTE_RETRIES) return false;
    return failures < (this.options.retries ?? 15);
  }

  private pause(delayMs: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.source.clock.after(delayMs, () => {
        this.pauses.delete(timer);
        resolve();
      });
      this.pauses.add(timer);
    });
  }
}
