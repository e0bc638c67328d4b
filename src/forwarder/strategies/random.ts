import { invalid } from '../../core/errors';
import type { PendingInterest, Strategy, StrategyDefinition } from './strategy';

function onInterest(interest: PendingInterest): void {
  const { nextHops } = interest;
  if (nextHops.length === 0) interest.reject();
  else interest.send(nextHops[Math.floor(interest.random() * nextHops.length)].face);
}

/** Sends each Interest, retransmissions too, to one next hop chosen by chance. */
export const random: StrategyDefinition = {
  name: 'random',
  version: 1,
  create(parameters): Strategy {
    if (parameters.values.size > 0) throw invalid('it takes no parameters');
    return { onInterest };
  },
};
