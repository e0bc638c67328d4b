import type { Clock, Timer } from '../../core/clock';
import type { Random } from '../../core/random';
import type { Impairments } from '../layout';
import type { Fate } from '../log/crossing';
import type { PacketLog } from '../log/packet-log';
import type { Framing } from '../runtime/site';
import type { Descent, LoopWatch } from './loop-watch';

const ETHERNET_BYTES = 14;

/** What the two directions of a link share. */
export interface Medium {
  readonly framing: Framing;
  readonly ordinal: number;
  readonly mtu: number;
  readonly clock: Clock;
  readonly origin: number;
  readonly random: Random;
  readonly log: PacketLog;
  readonly loops: LoopWatch;
  readonly drops: Record<string, number>;
  impairments: Required<Impairments>;
  plugged: boolean;
}

interface Flight extends Descent {
  dueMs: number;
  readonly frame: Uint8Array;
}

/** One direction of a link: a queue, a transmitter, and the frames in flight. */
export class Lane {
  /** Undefined while the far end is stopped. */
  target: { send(frame: Uint8Array): void } | undefined = undefined;
  /** False if the far end is a host: what that sends is a packet of its own, whatever prompted it. */
  forwards = true;
  failed = false;
  private flights: Flight[] = [];
  /** When each frame that is queued or being sent will have left. */
  private departures: number[] = [];
  private lastDueMs = 0;
  private timer: Timer | undefined = undefined;

  constructor(
    private readonly medium: Medium,
    readonly from: string,
    readonly to: string,
  ) {}

  get framing(): Framing {
    return this.medium.framing;
  }

  get ordinal(): number {
    return this.medium.ordinal;
  }

  get up(): boolean {
    return !this.failed && this.medium.plugged;
  }

  get busy(): boolean {
    return this.flights.length > 0;
  }

  send(frame: Uint8Array): void {
    const { medium } = this;
    const now = medium.clock.now();
    const page = medium.log.pageFor(frame.length);
    const record = page.addCrossing(this, now - medium.origin, frame);
    const cause = medium.loops.causeOf(this, frame);
    const family = cause?.family ?? { size: 0, ended: false };
    const flight = { dueMs: now, frame, page, record, lane: this, cause, family, depth: (cause?.depth ?? 0) + 1 };
    medium.log.hops++;
    const refusal = medium.loops.admits(flight) ? this.refusal(frame, now) : 'link-loop';
    if (refusal !== undefined) {
      this.drop(flight, refusal);
      return;
    }
    const sentMs = this.transmit(frame, now);
    if (this.happens(medium.impairments.loss)) this.drop(flight, 'link-loss');
    else this.launch(flight, this.arrivalOf(sentMs));
  }

  /** Loses all that is queued or in flight. */
  cut(): void {
    this.timer?.cancel();
    for (const flight of this.flights) this.drop(flight, 'link-down');
    this.flights = [];
    this.departures = [];
    this.lastDueMs = 0;
  }

  private refusal(frame: Uint8Array, now: number): Fate | undefined {
    const { medium, departures } = this;
    if (!this.up) return 'link-down';
    if (frame.length - (medium.framing === 'ethernet' ? ETHERNET_BYTES : 0) > medium.mtu) return 'link-mtu';
    while (departures.length > 0 && departures[0] <= now) departures.shift();
    return departures.length > medium.impairments.queue ? 'link-queue-full' : undefined;
  }

  private transmit(frame: Uint8Array, now: number): number {
    const { bitsPerSecond } = this.medium.impairments;
    if (bitsPerSecond === Infinity) return now;
    const sentMs = (this.departures.at(-1) ?? now) + (frame.length * 8000) / bitsPerSecond;
    this.departures.push(sentMs);
    return sentMs;
  }

  private arrivalOf(sentMs: number): number {
    const { delayMs, jitterMs, reorder, reorderMs } = this.medium.impairments;
    const jitter = jitterMs > 0 ? this.medium.random.fraction() * jitterMs : 0;
    this.lastDueMs = Math.max(this.lastDueMs, sentMs + delayMs + jitter);
    return this.lastDueMs + (this.happens(reorder) ? reorderMs : 0);
  }

  private happens(chance: number): boolean {
    return chance > 0 && this.medium.random.fraction() < chance;
  }

  private launch(flight: Flight, dueMs: number): void {
    flight.dueMs = dueMs;
    const { flights } = this;
    let at = flights.length;
    for (; at > 0 && flights[at - 1].dueMs > flight.dueMs; at--) flights[at] = flights[at - 1];
    flights[at] = flight;
    if (at === 0) this.arm();
  }

  private arm(): void {
    const { clock } = this.medium;
    this.timer?.cancel();
    if (this.busy) this.timer = clock.after(this.flights[0].dueMs - clock.now(), this.land);
  }

  private readonly land = (): void => {
    const { flights } = this;
    const dueMs = Math.max(flights[0].dueMs, this.medium.clock.now());
    let count = 1;
    while (count < flights.length && flights[count].dueMs <= dueMs) count++;
    const landed = flights.splice(0, count);
    this.arm();
    for (const flight of landed) this.deliver(flight);
  };

  private deliver(flight: Flight): void {
    const { target } = this;
    if (flight.family.ended) this.drop(flight, 'link-loop');
    else if (target === undefined) this.drop(flight, 'node-stopped');
    else {
      flight.page.setFate(flight.record, 'delivered');
      if (this.forwards) this.medium.loops.arriving(flight);
      target.send(flight.frame);
      this.medium.loops.arrived();
    }
  }

  private drop({ page, record }: Flight, reason: Fate): void {
    page.setFate(record, reason);
    this.medium.drops[reason] = (this.medium.drops[reason] ?? 0) + 1;
  }
}
