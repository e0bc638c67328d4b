import { FwdError } from '../../core/errors';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import type { PacketTrace } from '../../gen/fwdplane/v1/trace_pb';
import { LpPacket } from '../../ndn/encoding/lp-packet';
import { LpTlv } from '../../ndn/encoding/tlv-types';
import { Crossing, type Direction } from './crossing';
import { matcherOf, type PacketFilter, type Sighting } from './sighting';

const MOST_BYTES = 256 << 20;
const CHUNK_BYTES = 256 << 10;

/** What a node did with one packet. */
export interface Visit {
  readonly timeMs: number;
  readonly node: string;
  readonly trace: PacketTrace;
}

export interface Seen extends Sighting {
  readonly event: Crossing | Visit;
}

export const isCrossing = (event: Crossing | Visit): event is Crossing => event instanceof Crossing;

/** The latest events of a topology, in order. Frames are only decoded when a test asks. */
export class PacketLog {
  /** Frames put on links since the start. */
  hops = 0;
  private events: (Crossing | Visit)[] = [];
  private chunk = new Uint8Array(0);
  private chunkUsed = 0;
  private bytes = 0;
  private overflowed = false;
  private traced = 0;

  constructor(
    private readonly limit: number,
    private readonly traceLimit: number,
  ) {}

  mayTrace(): boolean {
    return this.traced++ < this.traceLimit;
  }

  /** Keeps a copy of the frame, since the receiver rewrites in place. */
  addCrossing(direction: Direction, timeMs: number, frame: Uint8Array): Crossing {
    const { length } = frame;
    if (this.chunkUsed + length > this.chunk.length) {
      this.chunk = new Uint8Array(Math.max(CHUNK_BYTES, length));
      this.chunkUsed = 0;
    }
    const crossing = new Crossing(direction, timeMs, this.chunk, this.chunkUsed, length);
    this.chunk.set(frame, this.chunkUsed);
    this.chunkUsed += length;
    this.hops++;
    this.add(crossing, length);
    return crossing;
  }

  addVisit(visit: Visit): void {
    this.add(visit, visit.trace.frame.length);
  }

  clear(): void {
    this.events = [];
    this.bytes = this.traced = 0;
    this.overflowed = false;
  }

  /** Refuses to answer from a part of the log, since a count would be wrong. */
  checkComplete(): void {
    if (!this.overflowed) return;
    const advice = 'raise logLimit, or call clearLog() before the part that is checked';
    throw new FwdError('RESOURCE_EXHAUSTED', `the packet log passed ${this.limit} events or 256 MiB: ${advice}`);
  }

  crossings(): Crossing[] {
    this.checkComplete();
    return this.events.filter(isCrossing);
  }

  /** A fragmented packet is seen once, at its last fragment. */
  find(filter: PacketFilter | undefined): Seen[] {
    const matches = matcherOf(filter);
    const fragments = new Map<string, Crossing[]>();
    return this.events.flatMap((event) => {
      const seen = isCrossing(event)
        ? decode(event, fragments)
        : { event, bytes: event.trace.frame, header: event.trace.startHeader };
      return seen !== undefined && matches(seen) ? [seen] : [];
    });
  }

  private add(event: Crossing | Visit, bytes: number): void {
    this.bytes += bytes;
    if (this.events.push(event) <= this.limit && this.bytes <= MOST_BYTES) return;
    this.events = this.events.slice(this.events.length >> 1);
    this.bytes /= 2;
    this.overflowed = true;
  }
}

function decode(event: Crossing, fragments: Map<string, Crossing[]>): Seen | undefined {
  const { frame, framing, from, to } = event;
  if (framing === 'ethernet') return { event, bytes: frame, header: PacketHeaderId.ETHERNET };
  if (frame[0] !== LpTlv.LpPacket) return { event, bytes: frame, header: PacketHeaderId.NDN };
  const { fragIndex = 0, fragCount = 1, fragment } = LpPacket.parse(frame);
  const direction = `${from}\0${to}`;
  const parts = [...(fragIndex === 0 ? [] : (fragments.get(direction) ?? [])), event];
  fragments.set(direction, parts);
  if (fragment === undefined || parts.length !== fragCount) return undefined;
  const packets = parts.map((part) => LpPacket.parse(part.frame));
  return {
    event: parts.find(({ fate }) => fate !== 'delivered') ?? event,
    bytes: Buffer.concat(packets.flatMap((packet) => packet.fragment ?? [])),
    header: PacketHeaderId.NDN,
    nack: packets[0].nack !== undefined,
  };
}
