import { FwdError } from '../../core/errors';
import { PacketHeaderId } from '../../gen/forwarding/common_pb';
import type { DeclaredHeader } from '../../packet/declared/declared-header';
import { LpPacket } from '../../tlv/lp-packet';
import { LpTlv } from '../../tlv/tlv-types';
import type { Crossing, Visit } from './crossing';
import { LogPage } from './log-page';
import { matcherOf, type PacketFilter, type Sighting } from './sighting';

const MOST_BYTES = 256 << 20;

export interface Seen extends Sighting {
  readonly event: Crossing | Visit;
}

export const isCrossing = (event: Crossing | Visit): event is Crossing => 'fate' in event;

/** The latest events of a topology, in order. Frames are only decoded when a test asks. */
export class PacketLog {
  /** Frames put on links since the start. */
  hops = 0;
  /** The headers that any node's graph declares. */
  declared: readonly DeclaredHeader[] = [];
  private pages: LogPage[] = [];
  private overflowed = false;
  private traced = 0;

  constructor(
    private readonly limit: number,
    private readonly traceLimit: number,
  ) {}

  mayTrace(): boolean {
    return this.traced++ < this.traceLimit;
  }

  /** The page on which to log the next event. */
  pageFor(frameLength: number): LogPage {
    const last = this.pages.at(-1);
    if (last?.fits(frameLength)) return last;
    while (this.pages.length > 1 && this.isOverLimit()) {
      this.pages.shift();
      this.overflowed = true;
    }
    const page = new LogPage(frameLength);
    this.pages.push(page);
    return page;
  }

  addVisit(visit: Visit): void {
    this.pageFor(0).addVisit(visit);
  }

  clear(): void {
    this.pages = [];
    this.traced = 0;
    this.overflowed = false;
  }

  /** Refuses to answer from a part of the log, since a count would be wrong. */
  checkComplete(): void {
    if (!this.overflowed && !this.isOverLimit()) return;
    const advice = 'raise logLimit, or call clearLog() before the part that is checked';
    throw new FwdError('RESOURCE_EXHAUSTED', `the packet log passed ${this.limit} events or 256 MiB: ${advice}`);
  }

  crossings(): Crossing[] {
    this.checkComplete();
    return this.events().filter(isCrossing);
  }

  /** A fragmented packet is seen once, at its last fragment. */
  find(filter: PacketFilter | undefined): Seen[] {
    const matches = matcherOf(filter, this.declared);
    const fragments = new Map<string, Crossing[]>();
    return this.events().flatMap((event) => {
      const seen = isCrossing(event)
        ? decode(event, fragments)
        : { event, bytes: event.trace.frame, header: event.trace.startHeader };
      return seen !== undefined && matches(seen) ? [{ ...seen, declared: this.declared }] : [];
    });
  }

  private events(): (Crossing | Visit)[] {
    return this.pages.flatMap((page) => page.events());
  }

  private isOverLimit(): boolean {
    const total = (measure: 'count' | 'bytes'): number => this.pages.reduce((sum, page) => sum + page[measure], 0);
    return total('count') > this.limit || total('bytes') > MOST_BYTES;
  }
}

function decode(event: Crossing, fragments: Map<string, Crossing[]>): Seen | undefined {
  const { frame, framing, from, to, ordinal } = event;
  if (framing === 'ethernet') return { event, bytes: frame, header: PacketHeaderId.ETHERNET };
  if (frame[0] !== LpTlv.LpPacket) return { event, bytes: frame, header: PacketHeaderId.NDN };
  const { fragIndex = 0, fragCount = 1, fragment } = LpPacket.parse(frame);
  const direction = `${from}\0${to}\0${ordinal}`;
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
