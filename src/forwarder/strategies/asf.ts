import { optional, type ValueOf } from '../../syntax';
import { AsfPath, Standing } from './asf-path';
import { atLeast, defineStrategy } from './define';
import { numberIn } from './parameters';
import type { PendingInterest, Strategy, StrategyFace } from './strategy';
import { leastRecentlyUsed, SUPPRESSION, Suppression } from './suppression';

const FIRST_PROBE_WITHIN_MS = 5000;
const MOST_PREFIXES = 65_536;
const UNKNOWN_PATH = new AsfPath(1);

const SETTINGS = {
  ...SUPPRESSION,
  'probing-interval': optional(atLeast(1000), 'milliseconds between probes; at least 1,000', 60_000),
  'max-timeouts': optional(atLeast(0), 'how many time-outs in a row make an upstream a failing one', 3),
  'measurements-lifetime': optional(atLeast(0), 'milliseconds until a measurement is forgotten', 300_000),
};

/** The measurements for one FIB prefix. */
interface Namespace {
  readonly paths: WeakMap<StrategyFace, AsfPath>;
  probeAt: number;
}

class Asf implements Strategy {
  private readonly suppression: Suppression;
  private readonly probingIntervalMs: number;
  private readonly mostTimeouts: number;
  private readonly measurementsLifetimeMs: number;
  private readonly namespaces = new Map<number, Namespace>();

  constructor(settings: ValueOf<typeof SETTINGS>) {
    this.suppression = new Suppression(settings);
    this.probingIntervalMs = settings['probing-interval'];
    this.mostTimeouts = settings['max-timeouts'];
    const lifetimeMs = settings['measurements-lifetime'];
    this.measurementsLifetimeMs = numberIn('measurements-lifetime', lifetimeMs, this.probingIntervalMs + 1);
  }

  onInterest(interest: PendingInterest): void {
    const retransmitted = interest.awaits();
    const best = this.best(interest, retransmitted);
    if (retransmitted) {
      const upstream = best ?? leastRecentlyUsed(interest);
      if (upstream !== undefined && this.suppression.allows(interest, upstream)) this.send(interest, upstream);
    } else if (best === undefined) interest.reject();
    else {
      this.send(interest, best);
      this.probeIfDue(interest, best);
    }
  }

  onData(interest: PendingInterest, upstream: StrategyFace): void {
    const rtt = interest.now - interest.sentAt(upstream);
    if (Number.isFinite(rtt)) this.pathToUpdate(interest, upstream)?.answered(interest.now, rtt);
  }

  onNack(interest: PendingInterest, upstream: StrategyFace): void {
    this.pathToUpdate(interest, upstream)?.failed();
    interest.relayNack();
  }

  private send(interest: PendingInterest, upstream: StrategyFace): void {
    if (interest.send(upstream)) this.pathToUpdate(interest, upstream)?.sent(interest.now);
  }

  /** The next hops come cheapest first, so cost settles a tie. */
  private best(interest: PendingInterest, untriedOnly: boolean): StrategyFace | undefined {
    const { nextHops } = interest;
    let best: StrategyFace | undefined;
    for (let i = 0; i < nextHops.length; i++) {
      const { face } = nextHops[i];
      if (untriedOnly && interest.tried(face)) continue;
      if (best === undefined || this.compare(interest, face, best) < 0) best = face;
    }
    return best;
  }

  private compare(interest: PendingInterest, one: StrategyFace, other: StrategyFace): number {
    const { now } = interest;
    const a = this.path(interest, one);
    const b = this.path(interest, other);
    return a.standingAt(now) - b.standingAt(now) || Math.sign(a.rttAt(now) - b.rttAt(now)) || 0;
  }

  private probeIfDue(interest: PendingInterest, used: StrategyFace): void {
    const namespace = this.namespaces.get(interest.prefixId);
    if (namespace === undefined || interest.now < namespace.probeAt || interest.nextHops.length < 2) return;
    const upstream = this.toProbe(interest, used);
    if (!interest.probe(upstream) || interest.dry) return;
    this.pathToUpdate(interest, upstream)?.sent(interest.now);
    namespace.probeAt = interest.now + this.probingIntervalMs;
  }

  /** One that was never measured; or else any, with odds that fall in step with its rank. */
  private toProbe(interest: PendingInterest, used: StrategyFace): StrategyFace {
    const others = interest.nextHops.map(({ face }) => face).filter((face) => face !== used);
    const unmeasured = others.find(
      (face) => this.path(interest, face).standingAt(interest.now) === Standing.Unmeasured,
    );
    if (unmeasured !== undefined) return unmeasured;
    others.sort((a, b) => this.compare(interest, a, b));
    let ticket = (interest.random() * others.length * (others.length + 1)) / 2;
    let rank = 0;
    for (; ticket >= others.length - rank; rank++) ticket -= others.length - rank;
    return others[rank];
  }

  private path(interest: PendingInterest, upstream: StrategyFace): AsfPath {
    const path = this.namespaces.get(interest.prefixId)?.paths.get(upstream);
    return path !== undefined && interest.now - path.usedAt < this.measurementsLifetimeMs ? path : UNKNOWN_PATH;
  }

  /** Undefined in a dry run. */
  private pathToUpdate(interest: PendingInterest, upstream: StrategyFace): AsfPath | undefined {
    if (interest.dry) return undefined;
    let path = this.path(interest, upstream);
    if (path === UNKNOWN_PATH) {
      path = new AsfPath(this.mostTimeouts);
      path.usedAt = interest.now;
      this.namespace(interest).paths.set(upstream, path);
    }
    return path;
  }

  private namespace(interest: PendingInterest): Namespace {
    let namespace = this.namespaces.get(interest.prefixId);
    if (namespace === undefined) {
      if (this.namespaces.size === MOST_PREFIXES) this.namespaces.clear();
      namespace = { paths: new WeakMap(), probeAt: interest.now + interest.random() * FIRST_PROBE_WITHIN_MS };
      this.namespaces.set(interest.prefixId, namespace);
    }
    return namespace;
  }
}

export const asf = defineStrategy({
  word: 'asf',
  version: 5,
  about: 'Adaptive SRTT-based forwarding: uses the upstream that answers fastest, and now and then probes another.',
  settings: SETTINGS,
  ignoresOthers: true,
  create: (settings): Strategy => new Asf(settings),
});
