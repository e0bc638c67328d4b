import type { Timer } from '../../core/clock';
import { CounterId } from '../../gen/forwarding/common_pb';
import type { Signer } from '../../ndn/packet/signer';
import type { Name } from '../../tlv/name';
import { RouteFlag, RouteOrigin } from '../../tlv/nfd-control';
import type { Face } from '../faces/face';
import { FaceTable } from '../faces/face-table';
import type { ReadvertisingRib } from './readvertiser';
import { RibCommands } from './rib-commands';

const MOST_IN_FLIGHT = 32;
/** A farewell is one burst, which is kept short. */
const MOST_FAREWELLS = 256;
const MOST_TRIES_TO_WITHDRAW = 6;

export interface AdvertisingPlan {
  /** Where the other side takes commands. */
  readonly commandPrefix: Name;
  readonly timeoutMs: number;
  readonly refreshMs: number;
  /** Whether a route expires there after three refreshes, so that a withdrawal that is lost does no lasting harm. */
  readonly expires: boolean;
  /** The wait after a failure doubles from the first to the longest. */
  readonly firstRetryMs: number;
  readonly longestRetryMs: number;
}

/** What suits a forwarder one link away, whose face to us closes if it hears nothing. */
export const UPSTREAM_PLAN = {
  timeoutMs: 4000,
  refreshMs: 25_000,
  firstRetryMs: 1000,
  longestRetryMs: 25_000,
} as const;

interface Advert {
  readonly prefix: Name;
  /** Undefined once the prefix is to be withdrawn. */
  cost: number | undefined;
  /** In place of the RIB's. */
  readonly signer: Signer | undefined;
  failures: number;
  timer: Timer | undefined;
}

/** Keeps a set of prefixes registered at the far end of one face: it refreshes, tries again and withdraws. */
export class Advertiser {
  private readonly adverts = new Map<string, Advert>();
  private readonly due = new Set<Advert>();
  /** With what stops each from waiting. */
  private readonly inFlight = new Map<Advert, () => void>();
  private readonly commands: RibCommands;
  private readonly unsubscribe: () => void;
  private destination: Face | undefined = undefined;
  private starter: Timer | undefined = undefined;

  constructor(
    private readonly rib: ReadvertisingRib,
    private readonly plan: AdvertisingPlan,
  ) {
    this.commands = new RibCommands(plan.commandPrefix, plan.timeoutMs);
    this.unsubscribe = rib.context.services.get(FaceTable).subscribe((event, face) => {
      if (face === this.destination && (event === 'up' || event === 'added')) this.enqueueAll();
    });
  }

  /** With no `cost`, it withdraws the prefix. */
  advertise(prefix: Name, cost: number | undefined, signer?: Signer): void {
    if (cost === undefined && this.adverts.size === 0) return;
    const advert = this.adverts.get(prefix.key) ?? { prefix, cost: undefined, signer, failures: 0, timer: undefined };
    if (advert.cost === cost) return;
    advert.cost = cost;
    advert.failures = 0;
    this.adverts.set(prefix.key, advert);
    if (this.destination !== undefined) this.enqueue(advert);
    else if (cost === undefined) this.adverts.delete(prefix.key);
  }

  /** Withdraws all from the face that it has talked to, and tells the new one, if there is one. */
  talkTo(destination: Face | undefined): void {
    if (destination === this.destination) return;
    this.takeLeave();
    this.destination = destination;
    if (destination !== undefined) this.enqueueAll();
  }

  cleanup(): void {
    this.unsubscribe();
    this.talkTo(undefined);
  }

  private takeLeave(): void {
    const { destination, adverts } = this;
    this.starter?.cancel();
    this.starter = undefined;
    for (const stop of this.inFlight.values()) stop();
    this.inFlight.clear();
    this.due.clear();
    let farewells = destination?.up && !this.rib.context.closed ? MOST_FAREWELLS : 0;
    for (const [key, advert] of adverts) {
      advert.timer?.cancel();
      advert.failures = 0;
      if (destination && farewells-- > 0) this.send(destination, { ...advert, cost: undefined }, () => {})();
      if (advert.cost === undefined) adverts.delete(key);
    }
  }

  private enqueueAll(): void {
    for (const advert of this.adverts.values()) this.enqueue(advert);
  }

  private enqueue(advert: Advert): void {
    advert.timer?.cancel();
    this.due.add(advert);
    this.starter ??= this.rib.context.after(0, () => {
      this.starter = undefined;
      this.sendDue();
    });
  }

  private sendDue(): void {
    for (const advert of this.due) {
      if (this.inFlight.size === MOST_IN_FLIGHT || this.destination === undefined) return;
      if (this.inFlight.has(advert)) continue;
      this.due.delete(advert);
      this.inFlight.set(
        advert,
        this.send(this.destination, advert, (failure) => this.finish(advert, failure)),
      );
      this.rib.counters.increment(CounterId.COMMANDS);
    }
  }

  private send(face: Face, advert: Advert, done: (failure: string | undefined) => void): () => void {
    const { prefix: name, cost, signer = this.rib.signer } = advert;
    const route = { name, origin: RouteOrigin.Client };
    if (cost === undefined) return this.commands.send(face, { verb: 'unregister', parameters: route, signer }, done);
    const expirationMs = this.plan.expires ? 3 * this.plan.refreshMs : undefined;
    const parameters = { ...route, cost, flags: RouteFlag.ChildInherit, expirationMs };
    return this.commands.send(face, { verb: 'register', parameters, signer }, done);
  }

  private finish(advert: Advert, failure: string | undefined): void {
    const { context, counters } = this.rib;
    this.inFlight.delete(advert);
    advert.failures = failure === undefined ? 0 : advert.failures + 1;
    if (failure !== undefined) counters.increment(CounterId.COMMANDS_REFUSED);
    if (advert.failures === 1) {
      const fields = { context: context.id, face: this.destination?.id, prefix: advert.prefix.toString(), failure };
      context.log.warn(fields, 'propagating a prefix failed');
    }
    if (!this.due.has(advert)) this.planNext(advert);
    this.sendDue();
  }

  private planNext(advert: Advert): void {
    const { failures } = advert;
    if (advert.cost === undefined && (failures === 0 || failures >= MOST_TRIES_TO_WITHDRAW)) {
      this.adverts.delete(advert.prefix.key);
      return;
    }
    const { refreshMs, firstRetryMs, longestRetryMs } = this.plan;
    const delayMs = failures === 0 ? refreshMs : Math.min(firstRetryMs * 2 ** (failures - 1), longestRetryMs);
    advert.timer = this.rib.context.after(delayMs, () => this.enqueue(advert));
  }
}
