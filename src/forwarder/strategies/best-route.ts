import { defineStrategy } from './define';
import type { PendingInterest, Strategy, StrategyFace } from './strategy';
import { leastRecentlyUsed, SUPPRESSION, Suppression } from './suppression';

function cheapestUntried(interest: PendingInterest): StrategyFace | undefined {
  for (const { face } of interest.nextHops) if (!interest.tried(face)) return face;
  return undefined;
}

class BestRoute implements Strategy {
  constructor(private readonly suppression: Suppression) {}

  onInterest(interest: PendingInterest): void {
    if (!interest.awaits()) {
      const { nextHops } = interest;
      if (nextHops.length === 0) interest.reject();
      else interest.send(nextHops[0].face);
    } else if (this.suppression.allows(interest)) {
      const upstream = cheapestUntried(interest) ?? leastRecentlyUsed(interest);
      if (upstream !== undefined) interest.send(upstream);
    }
  }
}

export const bestRoute = defineStrategy({
  word: 'best-route',
  version: 5,
  about: 'Uses the cheapest next hop, and another for each retransmission.',
  settings: SUPPRESSION,
  ignoresOthers: true,
  create: (settings): Strategy => new BestRoute(new Suppression(settings)),
});
