import type { Timer } from '../../../core/clock';
import type { FwdObject } from '../../../core/object';
import { CounterId } from '../../../gen/forwarding/common_pb';
import type { Signer } from '../../../ndn/packet/signer';
import type { Name } from '../../../tlv/name';
import { RouteFlag, RouteOrigin } from '../../../tlv/nfd-control';
import type { Face } from '../../faces/face';
import { FaceTable } from '../../faces/face-table';
import { LOCALHOP, LOCALHOST } from '../names/scope';
import type { Readvertiser } from './readvertiser';
import type { Route } from './route';
import { UpstreamCommands } from './upstream-commands';

const REFRESH_MS = 25_000;
/** So that a withdrawal that never arrives does no lasting harm. */
const EXPIRATION_MS = 3 * REFRESH_MS;
const FIRST_RETRY_MS = 1000;
const MOST_IN_FLIGHT = 32;

interface Advert {
  readonly prefix: Name;
  /** Undefined once the prefix is to be withdrawn. */
  cost: number | undefined;
  failures: number;
  timer: Timer | undefined;
}

/** Registers the prefixes of local applications with an upstream forwarder, and keeps them registered. */
export class Propagator implements Readvertiser {
  private readonly adverts = new Map<string, Advert>();
  private readonly due = new Set<Advert>();
  /** With what stops each from waiting. */
  private readonly inFlight = new Map<Advert, () => void>();
  private readonly commands: UpstreamCommands;
  private readonly unsubscribe: () => void;
  private starter: Timer | undefined = undefined;

  /** Commands are signed by, and counted on, `owner`. */
  constructor(
    private readonly owner: FwdObject & { readonly signer: Signer | undefined },
    private readonly upstream: Face,
  ) {
    this.commands = new UpstreamCommands(upstream, owner);
    this.unsubscribe = owner.context.services.get(FaceTable).subscribe((event, face) => {
      if (face !== upstream || (event !== 'up' && event !== 'added')) return;
      for (const advert of this.adverts.values()) this.enqueue(advert);
    });
  }

  routesChanged(prefix: Name, routes: readonly Route[]): void {
    if (LOCALHOST.isPrefixOf(prefix) || LOCALHOP.isPrefixOf(prefix)) return;
    const costs = routes.filter((route) => this.isFromApplication(route)).map(({ cost }) => Number(cost));
    const cost = costs.length === 0 ? undefined : Math.min(...costs, Number.MAX_SAFE_INTEGER);
    const advert = this.adverts.get(prefix.key) ?? { prefix, cost: undefined, failures: 0, timer: undefined };
    if (advert.cost === cost) return;
    advert.cost = cost;
    this.adverts.set(prefix.key, advert);
    this.enqueue(advert);
  }

  cleanup(): void {
    this.unsubscribe();
    this.starter?.cancel();
    for (const stop of this.inFlight.values()) stop();
    for (const { timer } of this.adverts.values()) timer?.cancel();
    if (this.owner.context.closed || !this.upstream.up) return;
    // A burst is kept short; what it leaves out expires upstream.
    for (const { prefix } of [...this.adverts.values()].slice(0, 8 * MOST_IN_FLIGHT))
      this.unregister(prefix, () => {})();
  }

  private isFromApplication({ face, origin }: Route): boolean {
    const registered =
      origin === RouteOrigin.App || origin === RouteOrigin.Client || origin === RouteOrigin.PrefixAnnouncement;
    return registered && face.local && face !== this.upstream;
  }

  private enqueue(advert: Advert): void {
    advert.timer?.cancel();
    this.due.add(advert);
    this.starter ??= this.owner.context.after(0, () => {
      this.starter = undefined;
      this.sendDue();
    });
  }

  private sendDue(): void {
    for (const advert of this.due) {
      if (this.inFlight.size === MOST_IN_FLIGHT) return;
      if (this.inFlight.has(advert)) continue;
      this.due.delete(advert);
      const { prefix, cost } = advert;
      const done = (failure: string | undefined): void => this.finish(advert, failure);
      this.inFlight.set(advert, cost === undefined ? this.unregister(prefix, done) : this.register(prefix, cost, done));
      this.owner.counters.increment(CounterId.COMMANDS);
    }
  }

  private register(name: Name, cost: number, done: (failure: string | undefined) => void): () => void {
    const route = { origin: RouteOrigin.Client, cost, flags: RouteFlag.ChildInherit, expirationMs: EXPIRATION_MS };
    return this.commands.send('register', { name, ...route }, done);
  }

  private unregister(name: Name, done: (failure: string | undefined) => void): () => void {
    return this.commands.send('unregister', { name, origin: RouteOrigin.Client }, done);
  }

  private finish(advert: Advert, failure: string | undefined): void {
    const { context, counters } = this.owner;
    this.inFlight.delete(advert);
    advert.failures = failure === undefined ? 0 : advert.failures + 1;
    if (failure !== undefined) counters.increment(CounterId.COMMANDS_REFUSED);
    if (advert.failures === 1) {
      const fields = { context: context.id, face: this.upstream.id, prefix: advert.prefix.toString(), failure };
      context.log.warn(fields, 'propagating a prefix failed');
    }
    if (!this.due.has(advert)) this.planNext(advert);
    this.sendDue();
  }

  private planNext(advert: Advert): void {
    const retryMs = FIRST_RETRY_MS * 2 ** (advert.failures - 1);
    if (advert.cost === undefined && (advert.failures === 0 || retryMs > REFRESH_MS)) {
      this.adverts.delete(advert.prefix.key);
      return;
    }
    const delayMs = advert.failures === 0 ? REFRESH_MS : Math.min(retryMs, REFRESH_MS);
    advert.timer = this.owner.context.after(delayMs, () => this.enqueue(advert));
  }
}
