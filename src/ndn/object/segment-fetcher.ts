import type { Clock, Timer } from '../../core/clock';
import { joinWire, type Wire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import { invalidArgument, NdnError } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import { ContentType, DEFAULT_LIFETIME_MS, NackReason } from '../../tlv/tlv-types';
import type { ExpressOptions } from '../engine/engine';
import { CANCELLED, type ExpressResult, failureOf } from '../engine/results';
import type { SegmentSeries, SeriesListener, SeriesOptions } from '../engine/segment-series';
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

export type SeriesFailure = (segment: number, error: unknown) => void;

/** Where segments come from. */
export interface SegmentSource {
  readonly clock: Clock;
  /** `fail` ends the asking for one segment with an error, in place of a result. */
  openSeries(name: Name, options: SeriesOptions, listener: SeriesListener, fail: SeriesFailure): SegmentSeries;
  /** Throws or rejects to refuse a segment. */
  validate?(data: Data): void | Promise<void>;
}

interface Attempt {
  readonly segment: number;
  readonly failures: number;
  readonly ticket: number;
  readonly sentAt: number;
}

/** How far fetching runs ahead of the reader. */
const MAX_BUFFERED_SEGMENTS = 4096;
/** A route may come back, but is not worth all the retries. */
const NO_ROUTE_RETRIES = 2;
const MAX_WHOLE_BYTES = 2 ** 31;
/** The most segments in one run, which is also within what one system call can write. */
const LONGEST_RUN = 512;

/** Fetches `NAME/seg=0` onward in a congestion window, and yields the contents in order. Used once. */
export class SegmentFetcher {
  private readonly congestion: CongestionControl;
  private series: SegmentSeries | undefined;
  private readonly inFlight = new Map<number, Attempt>();
  /** A failure waits its turn too: the segment may turn out to lie past the end. */
  private readonly outcomes = new Map<number, { content: Uint8Array } | { error: unknown }>();
  private readonly toRetry: Attempt[] = [];
  private readonly pauses = new Set<Timer>();
  private wake: (() => void) | undefined;
  private next = 0;
  private delivered = 0;
  private bytes = 0;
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
    for await (const run of new SegmentFetcher(source, name, { ...options, maxBytes }).runs()) pieces.push(...run);
    return joinWire(pieces);
  }

  /** Each run is the contents that are ready, in order, up to `longest` of them. */
  async *runs(longest: number = LONGEST_RUN): AsyncGenerator<Wire> {
    const { name, options } = this;
    const { signal } = options;
    const halt = (): void => this.halt();
    this.series = this.source.openSeries(name, options, this.onResult.bind(this), this.fail.bind(this));
    signal?.addEventListener('abort', halt);
    try {
      while (this.delivered <= this.last) {
        if (signal?.aborted) throw failureOf(name, CANCELLED);
        this.fillWindow();
        const outcome = this.outcomes.get(this.delivered);
        if (!outcome) await this.nextOutcome();
        else if ('error' in outcome) throw outcome.error;
        else yield this.takeRun(longest);
      }
    } finally {
      signal?.removeEventListener('abort', halt);
      halt();
    }
  }

  private nextOutcome(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  private takeRun(longest: number): Wire {
    const { name, retransmissions } = this;
    const { onProgress, signal, maxBytes = Number.POSITIVE_INFINITY } = this.options;
    const totalSegments = Number.isFinite(this.last) ? this.last + 1 : undefined;
    const run: Uint8Array[] = [];
    while (run.length < longest && this.delivered <= this.last && !signal?.aborted) {
      const outcome = this.outcomes.get(this.delivered);
      if (!outcome || 'error' in outcome) break;
      this.outcomes.delete(this.delivered++);
      this.bytes += outcome.content.length;
      if (this.bytes > maxBytes) throw new NdnError('TOO_LARGE', `${name} has more than ${maxBytes} bytes`);
      onProgress?.({ name, segments: this.delivered, bytes: this.bytes, totalSegments, retransmissions });
      run.push(outcome.content);
    }
    return run;
  }

  private halt(): void {
    this.series?.close();
    this.series = undefined;
    for (const pause of this.pauses) pause.cancel();
    this.wake?.();
  }

  private fillWindow(): void {
    while (this.series && this.inFlight.size + 1 <= this.congestion.window) {
      const failed = this.toRetry.shift();
      if (failed) {
        if (failed.segment <= this.last) this.ask(this.series, failed.segment, failed.failures + 1);
      } else if (this.next <= this.last && this.next < this.delivered + MAX_BUFFERED_SEGMENTS) {
        this.ask(this.series, this.next++, 0);
      } else {
        return;
      }
    }
  }

  private ask(series: SegmentSeries, segment: number, failures: number): void {
    const { congestion } = this;
    if (failures > 0) this.retransmissions++;
    this.inFlight.set(segment, { segment, failures, ticket: congestion.onSend(), sentAt: this.source.clock.now() });
    try {
      series.ask(segment, congestion.timeoutMs);
    } catch (error) {
      // The next Interest would fare no better, so this one keeps its place in the window.
      this.outcomes.set(segment, { error });
      this.wake?.();
    }
  }

  private onResult(segment: number, result: ExpressResult): void {
    const attempt = this.inFlight.get(segment) as Attempt;
    try {
      if (result.kind === 'data') this.onData(attempt, result.data, result.congestionMark);
      else this.onLoss(attempt, result);
    } catch (error) {
      this.fail(segment, error);
    }
  }

  private onData({ segment, failures, ticket, sentAt }: Attempt, data: Data, congestionMark: number): void {
    const { congestion, source } = this;
    if (failures === 0) congestion.onRtt(source.clock.now() - sentAt);
    if (congestionMark > 0) congestion.onCongestion(ticket);
    else congestion.onData();
    const validating = source.validate?.(data);
    if (!validating) this.accept(segment, data);
    else
      Promise.resolve(validating)
        .then(() => this.accept(segment, data))
        .catch((error) => this.fail(segment, error));
  }

  private onLoss(attempt: Attempt, result: Exclude<ExpressResult, { kind: 'data' }>): void {
    if (!this.mayRetry(attempt, result)) throw failureOf(this.name.append(Component.segment(attempt.segment)), result);
    this.congestion.onLoss(attempt.ticket);
    const retry = (): void => {
      this.toRetry.push(attempt);
      this.release(attempt.segment);
    };
    // A Nack comes at once, and asking again at once would only draw another.
    if (result.kind === 'nack') this.pause(this.congestion.timeoutMs / 4, retry);
    else retry();
  }

  private fail(segment: number, error: unknown): void {
    this.outcomes.set(segment, { error });
    this.release(segment);
  }

  /** Frees a segment's place in the window. */
  private release(segment: number): void {
    this.inFlight.delete(segment);
    this.fillWindow();
    if (segment === this.delivered) this.wake?.();
  }

  private accept(segment: number, data: Data): void {
    if (data.contentType === ContentType.Nack) throw new NdnError('NOT_FOUND', `the producer has no ${data.name}`);
    if (segment <= this.last) {
      const last = lastSegmentOf(data);
      if (last !== undefined) this.last = Math.max(last, segment);
      this.outcomes.set(segment, { content: data.content });
    }
    this.release(segment);
  }

  private mayRetry({ failures }: Attempt, result: ExpressResult): boolean {
    if (result.kind === 'cancelled' || !this.series) return false;
    if (result.kind === 'nack' && result.reason === NackReason.NoRoute && failures >= NO_ROUTE_RETRIES) return false;
    return failures < (this.options.retries ?? 15);
  }

  private pause(delayMs: number, then: () => void): void {
    const timer = this.source.clock.after(delayMs, () => {
      this.pauses.delete(timer);
      then();
    });
    this.pauses.add(timer);
  }
}
