const enum Gate {
  /** A thousand a second in each lane, and as many at once. */
  IntervalMs = 1,
  CreditMs = 1000,
  RememberedPeers = 1 << 16,
}

/**
 * Bounds how often a full listener replaces a face, so that a flood of new peers cannot starve the known ones.
 * A real client asks again and a spoofed source does not, so second tries have a lane of their own.
 */
export class FloodGate {
  private readonly turnedAway = new Int32Array(Gate.RememberedPeers);
  /** For first and second tries: when those let in so far are paid for. */
  private readonly paidOffAt = new Float64Array(2);

  /** `peer` is a hash of the source. */
  admits(peer: number, now: number): boolean {
    const { turnedAway, paidOffAt } = this;
    const slot = (peer ^ (peer >>> 16)) & (Gate.RememberedPeers - 1);
    const lane = turnedAway[slot] === peer ? 1 : 0;
    if (paidOffAt[lane] - now >= Gate.CreditMs) {
      turnedAway[slot] = peer;
      return false;
    }
    paidOffAt[lane] = Math.max(paidOffAt[lane], now) + Gate.IntervalMs;
    return true;
  }
}
