import { writeFileSync } from 'node:fs';
import { FwdError, invalid, within } from '../../core/errors';
import { wrapNdn } from '../../frames/ndn-framing';
import { CaptureWriter } from '../../ports/capture/writer';
import { unknownWord } from '../../text/suggest';
import type { Impairments, LinkOptions } from '../layout';
import type { Crossing } from '../log/crossing';
import { isCrossing } from '../log/packet-log';
import { fieldsSeen, type PacketFilter } from '../log/sighting';
import type { Framing } from '../runtime/site';
import type { World } from '../world';
import { Lane, type Medium } from './lane';

const UNIMPAIRED: Required<Impairments> = {
  delayMs: 1,
  jitterMs: 0,
  bitsPerSecond: Infinity,
  queue: 1000,
  loss: 0,
  reorder: 0,
  reorderMs: 5,
};

export interface LinkPacket {
  readonly timeMs: number;
  readonly from: string;
  readonly to: string;
  /** `in-flight`, `delivered`, or the reason for which the link dropped it. */
  readonly fate: string;
  /** An Ethernet frame, or a whole Interest or Data. */
  readonly bytes: Uint8Array;
  /** Such as `ndn.name` and `ip.ttl`, as text. */
  readonly fields: Readonly<Record<string, string>>;
}

function checked(before: Required<Impairments>, changes: Impairments): Required<Impairments> {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!(name in UNIMPAIRED)) throw unknownWord('link setting', name, Object.keys(UNIMPAIRED));
    const least = name === 'bitsPerSecond' ? 1 : 0;
    const most = name === 'loss' || name === 'reorder' ? 1 : name.endsWith('Ms') ? Number.MAX_SAFE_INTEGER : Infinity;
    if (typeof value === 'number' && value >= least && value <= most) continue;
    throw invalid(`${name} is ${value}: give a number from ${least}${most === 1 ? ' to 1' : ''}`);
  }
  return { ...before, ...Object.fromEntries(given) };
}

/** A link as one of its ends sees it. */
export interface Attachment {
  readonly link: Link;
  readonly portId: string;
  /** The port that routes and switches name: the aggregate of a LAG, or else `portId`. */
  readonly bundleId: string;
  readonly outbound: Lane;
  readonly inbound: Lane;
}

/** What a link plugs into. */
export interface LinkEnd {
  readonly name: string;
  readonly attachments: Attachment[];
  /** Lets the ports of the link know whether it is plugged in. */
  showCarrier(link: Link): Promise<void>;
}

/** A wire between two nodes, or a node and a host. */
export class Link {
  /** @internal From the first end, and from the second. */
  readonly lanes: readonly [Lane, Lane];
  /** @internal */
  readonly medium: Medium;
  readonly ends: readonly [string, string];
  /** @internal The two servers exchange its frames, and the harness never sees them. */
  direct = false;

  /** @internal */
  constructor(
    /** @internal */ readonly world: World,
    /** @internal */ readonly members: readonly [LinkEnd, LinkEnd],
    ordinal: number,
    framing: Framing,
    /** @internal */ readonly options: LinkOptions,
  ) {
    const { mtu = Infinity, cost, ports, lag, vlan, addresses, ...impairments } = options;
    const [a, b] = members.map(({ name }) => name);
    this.ends = [a, b];
    if (!(mtu > 0 && (cost ?? 1) > 0)) throw invalid(`${this}: mtu and cost must be above 0`);
    const clock = world.time.engineClock;
    this.medium = {
      framing,
      ordinal,
      mtu,
      clock,
      origin: clock.now() - world.time.now(),
      random: world.randomFor(ordinal === 0 ? `${this}` : `${this} ${ordinal}`),
      loops: world.loops,
      log: world.log,
      drops: {},
      impairments: within(`${this}`, () => checked(UNIMPAIRED, impairments)),
      plugged: true,
    };
    this.lanes = [new Lane(this.medium, a, b), new Lane(this.medium, b, a)];
  }

  /** Whether it carries frames in both directions. */
  get up(): boolean {
    return this.lanes[0].up && this.lanes[1].up;
  }

  /** @internal Whether the layout leaves it as a plain wire, which two servers can be without the harness. */
  get plain(): boolean {
    return Object.entries(this.options).every(
      ([key, value]) => value === undefined || !(key in UNIMPAIRED || key === 'mtu'),
    );
  }

  /** @internal */
  get cost(): number {
    return this.options.cost ?? Math.max(1, this.medium.impairments.delayMs);
  }

  /** Holds for frames that are sent from now on. */
  set(impairments: Impairments): void {
    this.checkPlayed();
    this.medium.impairments = checked(this.medium.impairments, impairments);
  }

  /** Loses every frame, also those in flight; with `from`, only those that this end sends. The ends are not told. */
  fail({ from }: { readonly from?: string } = {}): void {
    this.checkPlayed();
    if (from !== undefined && !this.ends.includes(from)) throw unknownWord(`end of ${this}`, from, this.ends);
    for (const lane of this.lanes.filter((each) => from === undefined || each.from === from)) {
      lane.failed = true;
      lane.cut();
    }
  }

  /** Ends a failure. */
  recover(): void {
    for (const lane of this.lanes) lane.failed = false;
  }

  /** Pulls the cable: frames are lost, and the ports at both ends go down. */
  unplug(): Promise<void> {
    for (const lane of this.lanes) lane.cut();
    return this.setPlugged(false);
  }

  plugIn(): Promise<void> {
    return this.setPlugged(true);
  }

  /** What was put on the link in either direction, whatever became of it. */
  packets(filter?: PacketFilter): LinkPacket[] {
    this.checkPlayed();
    this.world.log.checkComplete();
    return this.world.log.find(filter).flatMap((seen) => {
      const { event } = seen;
      if (!isCrossing(event) || !this.owns(event)) return [];
      const { timeMs, from, to, fate } = event;
      return [{ timeMs, from, to, fate, bytes: seen.bytes, fields: Object.fromEntries(fieldsSeen(seen)) }];
    });
  }

  /** Writes every frame that was put on the link. NDN frames get an Ethernet header. */
  savePcapng(path: string): void {
    this.checkPlayed();
    const writer = new CaptureWriter('pcapng');
    for (const crossing of this.world.log.crossings().filter((each) => this.owns(each))) {
      const direction = crossing.from === this.ends[0] ? 'out' : 'in';
      const frame = crossing.framing === 'ndn' ? wrapNdn(crossing.frame, direction) : crossing.frame;
      const ms = (this.world.epochMs % 1000) + crossing.timeMs;
      const seconds = Math.floor(this.world.epochMs / 1000) + Math.floor(ms / 1000);
      writer.add(frame, 0, frame.length, { seconds, nanoseconds: Math.floor((ms % 1000) * 1e6) }, 0, direction);
    }
    writeFileSync(path, writer.take());
  }

  toString(): string {
    return `link ${this.ends.join(':')}`;
  }

  private async setPlugged(plugged: boolean): Promise<void> {
    this.medium.plugged = plugged;
    await Promise.all(this.members.map((member) => member.showCarrier(this)));
    // Ports announce a change by a timer that is due at once.
    await this.world.time.advance(0);
  }

  private checkPlayed(): void {
    if (!this.direct) return;
    const advice = 'give it any impairment, such as delayMs: 0, to have it pass through the test';
    throw new FwdError('FAILED_PRECONDITION', `${this} runs directly between its servers: ${advice}`);
  }

  private owns({ from, to, ordinal }: Crossing): boolean {
    return this.ends.includes(from) && this.ends.includes(to) && ordinal === this.medium.ordinal;
  }
}
