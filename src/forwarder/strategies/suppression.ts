import { optional, type ValueOf } from '../../syntax';
import { atLeast } from './define';
import { numberIn } from './parameters';
import type { PendingInterest, StrategyFace } from './strategy';

export const SUPPRESSION = {
  'retx-suppression-initial': optional(atLeast(1), 'how many milliseconds the first retransmission is held back', 10),
  'retx-suppression-max': optional(atLeast(1), 'the longest such time', 250),
  'retx-suppression-multiplier': optional(atLeast(1), 'by how much it grows', 2),
};

/** Holds back retransmissions that follow too soon, for an interval that grows with each one let through. */
export class Suppression {
  private readonly initialMs: number;
  private readonly longestMs: number;
  private readonly multiplier: number;

  constructor(settings: ValueOf<typeof SUPPRESSION>) {
    this.initialMs = settings['retx-suppression-initial'];
    this.longestMs = numberIn('retx-suppression-max', settings['retx-suppression-max'], this.initialMs);
    this.multiplier = settings['retx-suppression-multiplier'];
  }

  /** Whether the Interest may go now. It is judged by what went to `upstream`, or, without one, to any. */
  allows(interest: PendingInterest, upstream?: StrategyFace): boolean {
    const sentAt = interest.sentAt(upstream);
    if (sentAt === Number.NEGATIVE_INFINITY) return true;
    const intervalMs = interest.recall(upstream) || this.initialMs;
    if (interest.now - sentAt < intervalMs) return false;
    interest.remember(Math.min(this.longestMs, intervalMs * this.multiplier), upstream);
    return true;
  }
}

/** The next hop that has waited longest since the Interest went to it. */
export function leastRecentlyUsed(interest: PendingInterest): StrategyFace | undefined {
  let oldest: StrategyFace | undefined;
  for (const { face } of interest.nextHops) {
    if (oldest === undefined || interest.sentAt(face) < interest.sentAt(oldest)) oldest = face;
  }
  return oldest;
}
