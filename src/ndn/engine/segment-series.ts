// The Interests for the segments of one object. They differ only in a number and a nonce, so they are stamped from one
// encoding and share one timer, where `express` would give each a name, a packet, a promise and a timer of its own.
import type { Clock, Timer } from '../../core/clock';
import { Component } from '../../tlv/component';
import { Name } from '../../tlv/name';
import { naturalSize, readNatural, writeNatural } from '../../tlv/numbers';
import { type NackReason, Tlv } from '../../tlv/tlv-types';
import type { Data } from '../packet/data';
import { Interest, type InterestOptions } from '../packet/interest';
import { CANCELLED, type ExpressResult, failureOf, TIMED_OUT } from './results';

export type SeriesOptions = Pick<InterestOptions, 'lifetimeMs' | 'forwardingHint' | 'mustBeFresh'>;
export type SeriesListener = (segment: number, result: ExpressResult) => void;

/** Each `ask` ends in one call of the listener, unless the series is closed first. */
export interface SegmentSeries {
  ask(segment: number, timeoutMs: number): void;
  close(): void;
}

/** What a series needs of its engine. */
export interface SeriesLink {
  readonly clock: Clock;
  isClosed(): boolean;
  drawNonce(): number;
  send(frame: Uint8Array): void;
}

/** An Interest whose segment number takes a certain width, and where its two variable parts are. */
interface Stamp {
  readonly bytes: Uint8Array;
  readonly numberAt: number;
  readonly nonceAt: number;
}

interface Asked {
  readonly frame: Uint8Array;
  readonly nonce: number;
  readonly deadline: number;
}

const NONCE_SIZE = 4;

function stampFor(name: Name, width: number, options: SeriesOptions): Stamp {
  const encode = (fill: number, nonce: number): Uint8Array => {
    const number = new Component(Tlv.SegmentNameComponent, new Uint8Array(width).fill(fill));
    const { lifetimeMs, forwardingHint, mustBeFresh } = options;
    return Interest.make(name.append(number), { lifetimeMs, forwardingHint, mustBeFresh, nonce }).bytes;
  };
  const bytes = encode(0, 0);
  const firstDifference = (other: Uint8Array): number => bytes.findIndex((byte, at) => byte !== other[at]);
  return { bytes, numberAt: firstDifference(encode(1, 0)), nonceAt: firstDifference(encode(0, 2 ** 32 - 1)) };
}

/** The number that ends a name, if it is a segment's in its shortest encoding, as a series asks for them. */
function segmentOf(name: Name): number | undefined {
  const { value } = name;
  const at = name.prefixSize(-1);
  if (value[at] !== Tlv.SegmentNameComponent) return undefined;
  const width = value[at + 1];
  const segment = readNatural(value, at + 2, width);
  return naturalSize(segment) === width ? segment : undefined;
}

class Series {
  readonly asked = new Map<number, Asked>();
  /** By width. */
  private readonly stamps: Stamp[] = [];
  private timer: Timer | undefined;
  private wakeAt = Number.POSITIVE_INFINITY;

  constructor(
    private readonly link: SeriesLink,
    private readonly name: Name,
    private readonly options: SeriesOptions,
    private readonly listener: SeriesListener,
  ) {}

  ask(segment: number, timeoutMs: number): void {
    const { link } = this;
    if (link.isClosed()) throw failureOf(this.name, CANCELLED);
    const width = naturalSize(segment);
    this.stamps[width] ??= stampFor(this.name, width, this.options);
    const { bytes, numberAt, nonceAt } = this.stamps[width];
    const frame = bytes.slice();
    const nonce = link.drawNonce();
    writeNatural(frame, numberAt, segment, width);
    writeNatural(frame, nonceAt, nonce, NONCE_SIZE);
    const deadline = link.clock.now() + timeoutMs;
    this.asked.set(segment, { frame, nonce, deadline });
    if (deadline < this.wakeAt) this.wakeUpAt(deadline);
    link.send(frame);
  }

  /** Returns whether the segment was awaited. */
  settle(segment: number, result: ExpressResult): boolean {
    if (!this.asked.delete(segment)) return false;
    this.listener(segment, result);
    return true;
  }

  stop(): void {
    this.timer?.cancel();
    this.asked.clear();
  }

  private wakeUpAt(time: number): void {
    const { clock } = this.link;
    this.timer?.cancel();
    this.wakeAt = time;
    this.timer = clock.after(Math.max(time - clock.now(), 0), () => this.expire(Math.max(time, clock.now())));
  }

  private expire(now: number): void {
    this.wakeAt = Number.POSITIVE_INFINITY;
    for (const [segment, { deadline }] of [...this.asked]) if (deadline <= now) this.settle(segment, TIMED_OUT);
    let next = this.wakeAt;
    for (const { deadline } of this.asked.values()) next = Math.min(next, deadline);
    if (next < this.wakeAt) this.wakeUpAt(next);
  }
}

/** All the series of an engine: what PendingInterests is to single Interests. */
export class PendingSeries {
  /** By the key of the object's name. The arrays are replaced, not changed, since a listener may close its series. */
  private readonly byName = new Map<string, readonly Series[]>();
  private lastObject = Name.ROOT;
  private lastKey = '';

  constructor(private readonly link: SeriesLink) {}

  get frames(): Uint8Array[] {
    return this.all().flatMap(({ asked }) => Array.from(asked.values(), ({ frame }) => frame));
  }

  open(name: Name, options: SeriesOptions, listener: SeriesListener): SegmentSeries {
    const { byName } = this;
    const { key } = name;
    const series = new Series(this.link, name, options, listener);
    byName.set(key, [...(byName.get(key) ?? []), series]);
    function close(): void {
      series.stop();
      const others = byName.get(key)?.filter((other) => other !== series) ?? [];
      if (others.length > 0) byName.set(key, others);
      else byName.delete(key);
    }
    return { ask: (segment, timeoutMs): void => series.ask(segment, timeoutMs), close };
  }

  /** Returns whether anything waited for `data`. */
  satisfy(data: Data, congestionMark: number): boolean {
    const segment = this.byName.size > 0 ? segmentOf(data.name) : undefined;
    if (segment === undefined) return false;
    let wanted = false;
    for (const series of this.seriesOf(data.name))
      wanted = series.settle(segment, { kind: 'data', data, congestionMark }) || wanted;
    return wanted;
  }

  nack({ name, nonce }: Interest, reason: NackReason): boolean {
    const segment = segmentOf(name);
    if (segment === undefined || nonce === undefined) return false;
    const refused = this.seriesOf(name).find(({ asked }) => asked.get(segment)?.nonce === nonce);
    return refused?.settle(segment, { kind: 'nack', reason }) ?? false;
  }

  cancelAll(): void {
    for (const series of this.all()) {
      for (const segment of [...series.asked.keys()]) series.settle(segment, CANCELLED);
      series.stop();
    }
  }

  private seriesOf(segmentName: Name): readonly Series[] {
    const size = segmentName.prefixSize(-1);
    // Making a key costs more than seeing that this is the object of the last packet.
    if (this.lastObject.value.length !== size || !this.lastObject.isPrefixOf(segmentName)) {
      this.lastObject = segmentName.prefix(-1);
      this.lastKey = this.lastObject.key;
    }
    return this.byName.get(this.lastKey) ?? [];
  }

  private all(): Series[] {
    return [...this.byName.values()].flat();
  }
}
