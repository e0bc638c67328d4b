import type { Timer } from '../../core/clock';
import type { Context } from '../../core/context';
import { Data } from '../../ndn/packet/data';
import { joinWire } from '../../tlv/bytes';
import { Component } from '../../tlv/component';
import type { Name } from '../../tlv/name';
import { MAX_PACKET_SIZE, Tlv } from '../../tlv/tlv-types';
import { Refusal, Status } from './module';
import { FRESHNESS_MS } from './request';

const enum SnapshotLimit {
  Segment = 8000,
  SmallestSegment = 128,
  /** What a segment needs beside its content and the name that was asked for. */
  Overhead = 128,
  Snapshots = 256,
  Bytes = 128 * 2 ** 20,
  /** After it was last asked for. */
  KeepMs = 10_000,
  /** After this many records, or this long, packets get their turn. */
  Slice = 1024,
  SliceMs = 10,
  /** Datasets of more than one slice that are being encoded together. */
  LongOnes = 16,
}

interface Snapshot {
  /** With its version. */
  readonly name: Name;
  readonly segments: Uint8Array[];
  readonly size: number;
  timer?: Timer;
}

/** Publishes datasets as `NAME/v=N/seg=K`, and keeps each version while its later segments are fetched. */
export class Snapshots {
  /** Least recently used first. */
  private readonly kept = new Map<string, Snapshot>();
  private keptBytes = 0;
  private readonly underway = new Map<string, Promise<Data>>();
  private paused = 0;
  private lastVersion = 0;
  private closed = false;

  constructor(private readonly context: Context) {}

  /** The segment that `name` asks for. A name without a version starts a new snapshot of `records`. */
  async segment(name: Name, records: () => Iterable<Uint8Array>): Promise<Data | undefined> {
    const last = name.at(-1);
    if (last?.type === Tlv.VersionNameComponent) return this.keptSegment(name, 0);
    if (last?.type === Tlv.SegmentNameComponent) return this.keptSegment(name.prefix(-1), last.number ?? -1);
    let first = this.underway.get(name.key);
    if (first === undefined) {
      first = this.take(name, records()).finally(() => this.underway.delete(name.key));
      this.underway.set(name.key, first);
    }
    return first;
  }

  cleanup(): void {
    this.closed = true;
    for (const snapshot of this.kept.values()) this.forget(snapshot);
  }

  private async take(name: Name, records: Iterable<Uint8Array>): Promise<Data> {
    const { clock } = this.context;
    const segmentSize = Math.min(SnapshotLimit.Segment, MAX_PACKET_SIZE - SnapshotLimit.Overhead - name.value.length);
    if (segmentSize < SnapshotLimit.SmallestSegment) throw new Refusal(Status.Malformed, 'the name is too long');
    const segments: Uint8Array[] = [];
    let slice: Uint8Array[] = [];
    const cutSlice = (): Uint8Array => {
      let rest = joinWire(slice);
      for (; rest.length > segmentSize; rest = rest.subarray(segmentSize)) segments.push(rest.subarray(0, segmentSize));
      return rest;
    };
    let sliceEnd = clock.now() + SnapshotLimit.SliceMs;
    for (const record of records) {
      if (slice.push(record) < SnapshotLimit.Slice && clock.now() < sliceEnd) continue;
      slice = [cutSlice()];
      await this.pause();
      if (this.closed) break;
      sliceEnd = clock.now() + SnapshotLimit.SliceMs;
    }
    const last = cutSlice();
    segments.push(last);
    this.lastVersion = Math.max(this.lastVersion + 1, Math.floor(clock.wallTime()));
    const snapshot = {
      name: name.append(Component.version(this.lastVersion)),
      segments,
      size: segments.length * segmentSize,
    };
    this.keep(snapshot);
    return segmentOf(snapshot, 0);
  }

  private async pause(): Promise<void> {
    if (this.paused === SnapshotLimit.LongOnes) throw new Refusal(Status.Busy, 'too many long datasets are being made');
    this.paused++;
    await new Promise<void>((resolve) => this.context.clock.defer(resolve));
    this.paused--;
  }

  private keptSegment(name: Name, index: number): Data | undefined {
    const snapshot = this.kept.get(name.key);
    if (snapshot?.segments[index] === undefined) return undefined;
    this.forget(snapshot);
    this.keep(snapshot);
    return segmentOf(snapshot, index);
  }

  private keep(snapshot: Snapshot): void {
    if (this.closed) return;
    for (const oldest of this.kept.values()) {
      if (this.kept.size < SnapshotLimit.Snapshots && this.keptBytes + snapshot.size <= SnapshotLimit.Bytes) break;
      this.forget(oldest);
    }
    this.kept.set(snapshot.name.key, snapshot);
    this.keptBytes += snapshot.size;
    snapshot.timer = this.context.after(SnapshotLimit.KeepMs, () => this.forget(snapshot));
  }

  private forget(snapshot: Snapshot): void {
    snapshot.timer?.cancel();
    this.kept.delete(snapshot.name.key);
    this.keptBytes -= snapshot.size;
  }
}

function segmentOf({ name, segments }: Snapshot, index: number): Data {
  const segment = Component.segment(index);
  const finalBlockId = index === segments.length - 1 ? segment : undefined;
  return Data.make(name.append(segment), segments[index], { freshnessMs: FRESHNESS_MS, finalBlockId });
}
