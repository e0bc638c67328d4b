import type { Context } from '../../core/context';
import { Data } from '../../ndn/packet/data';
import { Component } from '../../tlv/component';
import type { Name } from '../../tlv/name';
import { FaceEvent, FaceEventKind } from '../../tlv/nfd-datasets';
import { Tlv } from '../../tlv/tlv-types';
import type { Face } from '../faces/face';
import type { FaceEvent as Change, FaceTable } from '../faces/face-table';
import { LinkFace } from '../faces/link-face';
import { propertiesOf } from './face-status';
import { FRESHNESS_MS, VERB_END } from './request';

const enum FaceEventLimit {
  KeptEvents = 1024,
  WaitingInterests = 256,
}

/** The `faces/events` stream. An event becomes a packet only when somebody asks for it. */
export class FaceEvents {
  readonly cleanup: () => void;
  private readonly kept = new Map<number, FaceEvent>();
  private next = 0;
  private latestAt = Number.NEGATIVE_INFINITY;
  private readonly waiting = new Map<string, Name>();
  private readonly down = new WeakSet<Face>();

  constructor(
    private readonly context: Context,
    faces: FaceTable,
    private readonly send: (data: Data) => void,
  ) {
    this.cleanup = faces.subscribe((change, face) => this.record(change, face));
  }

  /** Answers an Interest for the stream, or for one event of it: now if it can, or else when the event comes. */
  request(name: Name, mustBeFresh: boolean): void {
    const recent = !mustBeFresh || this.context.clock.now() - this.latestAt < FRESHNESS_MS;
    if ((name.length > VERB_END || recent) && this.answer(name)) return;
    this.waiting.delete(name.key);
    this.waiting.set(name.key, name);
    const [oldest] = this.waiting.keys();
    if (this.waiting.size > FaceEventLimit.WaitingInterests) this.waiting.delete(oldest);
  }

  private answer(name: Name): boolean {
    const wanted = name.at(VERB_END);
    if (wanted !== undefined && wanted.type !== Tlv.SequenceNumNameComponent) return false;
    const sequence = wanted?.number ?? this.next - 1;
    const event = this.kept.get(sequence);
    if (event === undefined) return false;
    const eventName = name.prefix(VERB_END).append(Component.sequence(sequence));
    this.send(Data.make(eventName, FaceEvent.encode(event), { freshnessMs: FRESHNESS_MS }));
    return true;
  }

  private record(change: Change, face: Face): void {
    const kind = face instanceof LinkFace ? this.kindOf(change, face) : undefined;
    if (kind === undefined) return;
    this.kept.delete(this.next - FaceEventLimit.KeptEvents);
    this.kept.set(this.next++, { kind, ...propertiesOf(face) });
    this.latestAt = this.context.clock.now();
    for (const [key, name] of this.waiting) if (this.answer(name)) this.waiting.delete(key);
  }

  /** To a client a new face is up, so the first connection is no event. */
  private kindOf(change: Change, face: Face): FaceEventKind | undefined {
    if (change === 'added') return FaceEventKind.Created;
    if (change === 'removed') return FaceEventKind.Destroyed;
    if (change === 'up') return this.down.delete(face) ? FaceEventKind.Up : undefined;
    if (this.down.has(face)) return undefined;
    this.down.add(face);
    return FaceEventKind.Down;
  }
}
