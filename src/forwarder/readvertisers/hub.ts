import { invalid, messageOf, quote } from '../../core/errors';
import type { Signer } from '../../ndn/packet/signer';
import { KeyChain } from '../../ndn/security/key-chain';
import { duration, optional, path, uint32, type ValueOf } from '../../syntax';
import { Component } from '../../tlv/component';
import type { Name } from '../../tlv/name';
import { isScoped, LOCALHOP_NFD } from '../tables/names/scope';
import { Advertiser, UPSTREAM_PLAN } from './advertiser';
import { defineReadvertiser, type Readvertiser, type ReadvertisingRib } from './readvertiser';
import { cheapest, type FaceRoute, isFromApplication } from './route-choice';

/** An identity that ends in this stands for the prefix before it. */
const ROUTING_IDENTITY = Component.of('nrd');

const SETTINGS = {
  cost: optional(uint32, 'of the routes at the hub', 15),
  keyChain: optional(path, 'with it, only its identities are registered, each signed by itself, as NFD does'),
  timeout: optional(duration, 'how long a reply is awaited', `${UPSTREAM_PLAN.timeoutMs}ms`),
  refresh: optional(
    duration,
    'how often a route is registered again; it expires after three times that',
    `${UPSTREAM_PLAN.refreshMs}ms`,
  ),
  firstRetry: optional(duration, 'the wait after a failure, which then doubles', `${UPSTREAM_PLAN.firstRetryMs}ms`),
  longestRetry: optional(duration, 'the longest such wait', `${UPSTREAM_PLAN.longestRetryMs}ms`),
};

/** What is registered for an application's prefix. */
interface Claim {
  readonly prefix: Name;
  readonly signer?: Signer;
}

/** Shortest first. An identity that cannot sign now is left out. */
function identitiesIn(directory: string, { context }: ReadvertisingRib): Claim[] {
  const real = context.environment.allowPath(directory);
  try {
    const keyChain = new KeyChain({ directory: real, mustExist: true, clock: context.clock });
    const now = context.clock.wallTime();
    const usable = keyChain.certificates().filter((it) => keyChain.hasKey(it.keyName) && it.isValidAt(now));
    const claims = usable.map(({ identity }) => ({
      prefix: identity.at(-1)?.equals(ROUTING_IDENTITY) ? identity.prefix(-1) : identity,
      signer: keyChain.signer(identity),
    }));
    return claims.sort((a, b) => a.prefix.length - b.prefix.length);
  } catch (error) {
    throw invalid(`key chain ${quote(directory)}: ${messageOf(error)}`);
  }
}

class HubPropagator implements Readvertiser {
  private readonly advertiser: Advertiser;
  private readonly cost: number;
  private readonly identities: readonly Claim[] | undefined;
  /** For each claim, the prefixes that need it. */
  private readonly needs = new Map<string, Set<string>>();

  constructor(settings: ValueOf<typeof SETTINGS>, rib: ReadvertisingRib) {
    const { timeout: timeoutMs, refresh: refreshMs, firstRetry: firstRetryMs, longestRetry: longestRetryMs } = settings;
    if (Math.min(timeoutMs, refreshMs, firstRetryMs, longestRetryMs) === 0) throw invalid('none of its times can be 0');
    this.cost = settings.cost;
    this.identities = settings.keyChain === undefined ? undefined : identitiesIn(settings.keyChain, rib);
    const plan = { commandPrefix: LOCALHOP_NFD, timeoutMs, refreshMs, firstRetryMs, longestRetryMs, expires: true };
    this.advertiser = new Advertiser(rib, plan);
  }

  routesChanged(prefix: Name, routes: readonly FaceRoute[]): void {
    if (prefix.equals(LOCALHOP_NFD)) this.advertiser.talkTo(cheapest(routes)?.face);
    if (isScoped(prefix)) return;
    const wanted = routes.some(isFromApplication);
    if (!wanted && this.needs.size === 0) return;
    const claim: Claim | undefined = this.identities
      ? this.identities.find((it) => it.prefix.isPrefixOf(prefix))
      : { prefix };
    if (claim === undefined) return;
    const needing = this.needs.get(claim.prefix.key) ?? new Set<string>();
    if (wanted) this.needs.set(claim.prefix.key, needing.add(prefix.key));
    else if (needing.delete(prefix.key) && needing.size === 0) this.needs.delete(claim.prefix.key);
    this.advertiser.advertise(claim.prefix, needing.size > 0 ? this.cost : undefined, claim.signer);
  }

  cleanup(): void {
    this.advertiser.cleanup();
  }
}

export const hub = defineReadvertiser({
  word: 'hub',
  about: 'Registers the prefixes of local applications with the forwarder that the route for /localhop/nfd leads to.',
  settings: SETTINGS,
  create: (settings, rib) => new HubPropagator(settings, rib),
});
