import { defineStrategy } from './define';
import type { PendingInterest, Strategy, StrategyFace } from './strategy';
import { SUPPRESSION, Suppression } from './suppression';

class Multicast implements Strategy {
  /** Copies of one Interest are expected to meet. */
  readonly nacksLoops = false;

  constructor(private readonly suppression: Suppression) {}

  onInterest(interest: PendingInterest): void {
    const { nextHops } = interest;
    for (let i = 0; i < nextHops.length; i++) {
      if (this.suppression.allows(interest, nextHops[i].face)) interest.send(nextHops[i].face);
    }
  }

  /** Nacks are not passed on. */
  onNack(): void {}

  onNewNextHop(interest: PendingInterest, upstream: StrategyFace): void {
    if (!interest.awaits(upstream)) interest.send(upstream);
  }
}

export const multicast = defineStrategy({
  word: 'multicast',
  version: 5,
  about: 'Uses every next hop, also those that appear while the Interest is pending. It never Nacks.',
  settings: SUPPRESSION,
  ignoresOthers: true,
  create: (settings): Strategy => new Multicast(new Suppression(settings)),
});
