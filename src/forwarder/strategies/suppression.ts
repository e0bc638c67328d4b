import type { PendingInterest, StrategyFace, StrategyParameters } from './strategy';

/** Holds back retransmissions that follow too soon, for an interval that grows with each one let through. */
export class Suppression {
  private readonly initialMs: number;
  private readonly longestMs: number;
  private readonly multiplier: number;

  constructor(parameters: StrategyParameters) {
    this.initialMs = parameters.number('retx-suppression-initial', 10, 1);
    this.longestMs = parameters.number('retx-suppression-max', 250, this.initialMs);
    this.multiplier = parameters.number('retx-suppression-multiplier', 2, 1);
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
