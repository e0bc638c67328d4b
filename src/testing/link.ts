import { writeFileSync } from 'node:fs';
import { invalid, within } from '../core/errors';
import { wrapNdn } from '../frames/ndn-framing';
import { CaptureWriter } from '../ports/capture/writer';
import { unknownWord } from '../text/suggest';
import { Lane, type Medium } from './lane';
import type { Impairments, LinkOptions } from './layout';
import type { Crossing } from './log/crossing';
import { isCrossing } from './log/packet-log';
import { fieldsSeen, type PacketFilter } from './log/sighting';
import type { Framing } from './runtime/site';
import type { World } from './world';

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

/** A wire between two nodes, or a node and a host. */
export class Link {
  /** @internal From the first end, and from the second. */
  readonly lanes: readonly [Lane, Lane];
  /** @internal */
  readonly medium: Medium;
  private readonly givenCost: number | undefined;

  /** @internal */
  constructor(
    /** @internal */ readonly world: World,
    readonly ends: readonly [string, string],
    framing: Framing,
    { mtu = Infinity, cost, ports: _, ...impairments }: LinkOptions,
  ) {
    const [a, b] = ends;
    if (!(mtu > 0 && (cost ?? 1) > 0)) throw invalid(`${this}: mtu and cost must be above 0`);
    const clock = world.time.engineClock;
    this.givenCost = cost;
    this.medium = {
      framing,
      mtu,
      clock,
      origin: clock.now() - world.time.now(),
      random: world.randomFor(`${this}`),
      log: world.log,
      drops: {},
      impairments: within(`${this}`, () => checked(UNIMPAIRED, impairments)),
      up: true,
    };
    this.lanes = [new Lane(this.medium, a, b), new Lane(this.medium, b, a)];
  }

  get up(): boolean {
    return this.medium.up;
  }

  /** @internal */
  get cost(): number {
    return this.givenCost ?? Math.max(1, this.medium.impairments.delayMs);
  }

  /** Holds for frames that are sent from now on. */
  set(impairments: Impairments): void {
    this.medium.impairments = checked(this.medium.impairments, impairments);
  }

  /** Loses every frame, also those in flight. The ends are not told. */
  fail(): void {
    this.medium.up = false;
    for (const lane of this.lanes) lane.cut();
  }

  recover(): void {
    this.medium.up = true;
  }

  /** What was put on the link in either direction, whatever became of it. */
  packets(filter?: PacketFilter): LinkPacket[] {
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

  private owns({ from, to }: Crossing): boolean {
    return this.ends.includes(from) && this.ends.includes(to);
  }
}
