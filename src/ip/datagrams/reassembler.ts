// Puts fragments together (RFC 791, 3.2; RFC 8200, 4.5), in bounded memory.
import type { Timer } from '../../core/clock';
import type { FwdObject } from '../../core/object';
import { Extension } from '../../packet/headers/ip6-extensions';
import { Ip4, Ip6 } from '../../packet/headers/layouts';
import type { Packet } from '../../packet/packet';
import { Verdict } from '../../pipeline/action';
import type { Run } from '../../pipeline/run';
import { buildLike, finishHeader, placeIp4Fragment } from './build';
import { Datagram } from './datagram';

interface ReassemblyLimits {
  readonly maxBytes: number;
  readonly timeoutMs: number;
}

/** As in Linux. */
export const DEFAULT_REASSEMBLY: ReassemblyLimits = { maxBytes: 4 << 20, timeoutMs: 30_000 };

export const FRAGMENT_GAUGES = {
  unfinished_datagrams: 'datagrams of which it has some fragments',
  fragment_bytes: 'the memory that their fragments take',
};

/** Why an owner gives up fragments that it has kept. */
export const FRAGMENT_DROPS = {
  'bad-fragment': 'a later fragment of its datagram was bad',
  'reassembly-timeout': 'the rest of its datagram did not come in time',
  'reassembly-full': 'its datagram was the oldest when memory for fragments ran out',
};

const enum Longest {
  Ip4Packet = 0xffff,
  Ip6Packet = 0xffff + Ip6.Size,
}

/** Enough for the longest packet over an MTU of 576. */
const MOST_FRAGMENTS = 128;

/** What the records around the bytes take, so that tiny fragments cannot get round the bound. */
const enum Overhead {
  Piece = 256,
  Datagram = 512,
  FirstFragment = 2048,
}

const enum Ecn {
  NotCapable = 0,
  Congested = 3,
  Mask = 3,
}

interface Piece {
  readonly offset: number;
  readonly data: Uint8Array;
}

/** A datagram of which some fragments have come. */
class Unfinished {
  /** In order, and apart. */
  readonly pieces: Piece[] = [];
  /** The fragment at offset 0, whose headers the whole will have. */
  first: Packet | undefined = undefined;
  /** Of the data: known once the last fragment has come. */
  length = Number.POSITIVE_INFINITY;
  received = 0;
  largest = 0;
  /** A bit for each ECN code point that was seen. */
  codePoints = 0;
  cost: number = Overhead.Datagram;

  constructor(
    readonly key: string,
    readonly deadline: number,
  ) {}

  /** Returns the drop reason if the piece cannot be taken. */
  insert(offset: number, data: Uint8Array, last: boolean): string | undefined {
    const { pieces } = this;
    const end = offset + data.length;
    const index = pieces.findLastIndex((piece) => piece.offset < end) + 1;
    const before: Piece | undefined = pieces[index - 1];
    if (before?.offset === offset && before.data.length === data.length) return 'duplicate-fragment';
    // RFC 5722: fragments that overlap can show a firewall one packet, and the host another.
    if (before !== undefined && before.offset + before.data.length > offset) return 'bad-fragment';
    if (end > this.length || (last && index < pieces.length) || pieces.length === MOST_FRAGMENTS) return 'bad-fragment';
    pieces.splice(index, 0, { offset, data: new Uint8Array(data) });
    this.received += data.length;
    if (last) this.length = end;
    return undefined;
  }
}

export class Reassembler {
  limits = DEFAULT_REASSEMBLY;
  /** Oldest first. */
  private readonly waiting = new Map<string, Unfinished>();
  private cost = 0;
  private timer: Timer | undefined = undefined;

  /** `owner` counts the fragments that are given up. `expired` gets the first fragment of a datagram that took too long. */
  constructor(
    private readonly owner: FwdObject,
    private readonly expired?: (first: Packet) => void,
  ) {}

  gauges(): Record<string, number> {
    return { unfinished_datagrams: this.waiting.size, fragment_bytes: this.cost };
  }

  /** Keeps a fragment. If it is the last to be missing, the packet becomes the whole datagram, and goes on. */
  add(packet: Packet, run: Run): Verdict {
    const fragment = new Datagram(packet);
    const { fragmentOffset: offset, moreFragments: more } = fragment;
    const data = fragment.bytes.subarray(fragment.repeatedLength + (fragment.ip6 ? Extension.Size : 0));
    if (data.length === 0 || packet.missing > 0 || (more && data.length % 8 !== 0)) return run.drop('bad-fragment');
    // RFC 6946: a fragment that is the whole packet has nothing to do with others of its ID.
    if (offset === 0 && !more) return this.become(packet, packet, [data], 0, false, run);
    if (run.dry) {
      run.trace?.note(this.owner, 'a fragment: it would be kept until the rest have come');
      return Verdict.Consumed;
    }

    const datagram = this.datagramOf(fragment);
    const refusal = datagram.insert(offset, data, !more);
    if (refusal === 'bad-fragment') this.giveUp(datagram, refusal);
    if (refusal !== undefined) return run.drop(refusal);
    datagram.largest = Math.max(datagram.largest, fragment.bytes.length);
    datagram.codePoints |= 1 << (fragment.qos & Ecn.Mask);
    if (datagram.received === datagram.length) return this.finish(datagram, offset === 0, packet, run);

    if (offset === 0) {
      datagram.first = run.pipeline.newPacket();
      datagram.first.copyFrom(packet);
    }
    this.charge(datagram, Overhead.Piece + data.length + (offset === 0 ? Overhead.FirstFragment + packet.length : 0));
    run.trace?.note(this.owner, 'a fragment: it is kept until the rest have come');
    return Verdict.Consumed;
  }

  cleanup(): void {
    this.timer?.cancel();
    this.waiting.clear();
  }

  private datagramOf({ bytes, ip6, source, destination, fragmentId }: Datagram): Unfinished {
    const key = `${String.fromCharCode(...source, ...destination)}${fragmentId} ${ip6 ? '' : bytes[Ip4.ProtocolAt]}`;
    let datagram = this.waiting.get(key);
    if (datagram === undefined) {
      const { context } = this.owner;
      datagram = new Unfinished(key, context.batch.now + this.limits.timeoutMs);
      this.waiting.set(key, datagram);
      this.cost += datagram.cost;
      this.timer ??= context.after(this.limits.timeoutMs, () => this.expire());
    }
    return datagram;
  }

  /** The oldest make room: the fragments of an honest datagram come close together, so a flood does not keep it out. */
  private charge(datagram: Unfinished, cost: number): void {
    datagram.cost += cost;
    this.cost += cost;
    if (this.cost <= this.limits.maxBytes) return;
    // Several at a time, since each new iterator has to step over the places of those that were deleted.
    for (const oldest of this.waiting.values()) {
      if (this.cost <= (this.limits.maxBytes * 7) / 8) break;
      this.giveUp(oldest, 'reassembly-full');
    }
  }

  private finish(datagram: Unfinished, isFirst: boolean, packet: Packet, run: Run): Verdict {
    const { pieces, codePoints, first, largest } = datagram;
    // RFC 3168, 5.3: a mark of congestion must not be lost, and means nothing beside a part that cannot bear one.
    const mixed = (codePoints & (1 << Ecn.NotCapable)) !== 0 && codePoints !== 1 << Ecn.NotCapable;
    const congested = (codePoints & (1 << Ecn.Congested)) !== 0;
    const data = pieces.map((piece) => piece.data);
    const model = isFirst ? packet : (first as Packet);
    const verdict = mixed ? run.drop('bad-fragment') : this.become(packet, model, data, largest, congested, run);
    // The run counts the fragment in hand.
    pieces.pop();
    if (verdict === Verdict.Continue) this.forget(datagram);
    else this.giveUp(datagram, run.reason);
    return verdict;
  }

  private become(
    packet: Packet,
    first: Packet,
    data: Uint8Array[],
    largest: number,
    congested: boolean,
    run: Run,
  ): Verdict {
    const { bytes, ip6, repeatedLength, repeatedProtocolAt } = new Datagram(first);
    const header = new Uint8Array(bytes.subarray(0, repeatedLength));
    const length = data.reduce((sum, part) => sum + part.length, header.length);
    if (length > (ip6 ? Longest.Ip6Packet : Longest.Ip4Packet)) return run.drop('bad-fragment');
    if (ip6) header[repeatedProtocolAt] = bytes[repeatedLength];
    else placeIp4Fragment(header, 0, false);
    if (congested) header[Ip4.QosAt] |= ip6 ? Ecn.Congested << 4 : Ecn.Congested;
    finishHeader(header, length);
    const whole = run.spare;
    if (!buildLike(whole, packet, [header, ...data])) return run.drop('unparsable');
    // Fragments inside fragments would pass for a whole packet.
    if (ip6 && new Datagram(whole).fragment) return run.drop('bad-fragment');
    whole.chain[0].largestFragment = largest;
    packet.takeOver(whole);
    return Verdict.Continue;
  }

  private expire(): void {
    const { context } = this.owner;
    this.timer = undefined;
    for (const datagram of this.waiting.values()) {
      const left = datagram.deadline - context.batch.now;
      if (left > 0) {
        this.timer ??= context.after(Math.max(left, 100), () => this.expire());
        return;
      }
      this.giveUp(datagram, 'reassembly-timeout');
      if (datagram.first !== undefined) this.expired?.(datagram.first);
    }
  }

  private giveUp(datagram: Unfinished, reason: string): void {
    if (datagram.pieces.length > 0) this.owner.counters.drop(reason, datagram.pieces.length);
    this.forget(datagram);
  }

  private forget(datagram: Unfinished): void {
    this.waiting.delete(datagram.key);
    this.cost -= datagram.cost;
    if (this.waiting.size > 0) return;
    this.timer?.cancel();
    this.timer = undefined;
  }
}
