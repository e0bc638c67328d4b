import { defineStrategy } from './define';
import type { PendingInterest, Strategy } from './strategy';

function onInterest(interest: PendingInterest): void {
  const { nextHops } = interest;
  if (nextHops.length === 0) interest.reject();
  else interest.send(nextHops[Math.floor(interest.random() * nextHops.length)].face);
}

export const random = defineStrategy({
  word: 'random',
  version: 1,
  about: 'Sends each Interest, retransmissions too, to one next hop chosen by chance.',
  create: (): Strategy => ({ onInterest }),
});
