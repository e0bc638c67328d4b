import type { Name } from '../../tlv/name';
import { RouteOrigin } from '../../tlv/nfd-control';
import { isScoped, LOCALHOST } from '../tables/names/scope';
import { Advertiser, type AdvertisingPlan } from './advertiser';
import { defineReadvertiser } from './readvertiser';
import { cheapest, type FaceRoute, lowestCost } from './route-choice';

const PLAN: AdvertisingPlan = {
  commandPrefix: LOCALHOST.append('nlsr'),
  timeoutMs: 4000,
  refreshMs: 3_600_000,
  expires: false,
  firstRetryMs: 1000,
  longestRetryMs: 60_000,
};

export const nlsr = defineReadvertiser({
  word: 'nlsr',
  about: 'Tells the routing daemon that has registered /localhost/nlsr of each route of origin `client`.',
  create(_, rib) {
    const advertiser = new Advertiser(rib, PLAN);
    return {
      routesChanged(prefix: Name, routes: readonly FaceRoute[]): void {
        if (prefix.equals(PLAN.commandPrefix)) {
          advertiser.talkTo(cheapest(routes.filter(({ face }) => face.local))?.face);
        } else if (!isScoped(prefix)) {
          advertiser.advertise(prefix, lowestCost(routes.filter(({ origin }) => origin === RouteOrigin.Client)));
        }
      },
      cleanup: (): void => advertiser.cleanup(),
    };
  },
});
