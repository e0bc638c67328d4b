import { refuseParameters } from './parameters';
import type { PendingInterest, Strategy, StrategyDefinition } from './strategy';

function onInterest(interest: PendingInterest): void {
  const { nextHops } = interest;
  if (nextHops.length === 0) interest.reject();
  else interest.send(nextHops[Math.floor(interest.random() * nextHops.length)].face);
}

export const random: StrategyDefinition = {
  name: 'random',
  version: 1,
  about: 'Sends each Interest, retransmissions too, to one next hop chosen by chance.',
  create(parameters): Strategy {
    refuseParameters(parameters);
    return { onInterest };
  },
};
