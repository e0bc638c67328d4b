import type { Name } from '../../tlv/name';
import type { Face } from '../faces/face';
import { isScoped, LOCALHOP_NFD } from '../tables/names/scope';
import { Advertiser, UPSTREAM_PLAN } from './advertiser';
import type { Readvertiser, ReadvertisingRib, RibRoute } from './readvertiser';
import { isFromApplication, lowestCost } from './route-choice';

/** A RIB's `propagateTo`: registers the prefixes of local applications with the forwarder behind one given face. */
export class Propagator implements Readvertiser {
  private readonly advertiser: Advertiser;

  constructor(
    rib: ReadvertisingRib,
    private readonly upstream: Face,
  ) {
    this.advertiser = new Advertiser(rib, { ...UPSTREAM_PLAN, commandPrefix: LOCALHOP_NFD, expires: true });
    this.advertiser.talkTo(upstream);
  }

  routesChanged(prefix: Name, routes: readonly RibRoute[]): void {
    if (isScoped(prefix)) return;
    const offered = routes.filter((route) => isFromApplication(route) && route.face !== this.upstream);
    this.advertiser.advertise(prefix, lowestCost(offered));
  }

  cleanup(): void {
    this.advertiser.cleanup();
  }
}
