import { CounterId } from '../../gen/forwarding/common_pb';
import type { LinkFace } from './link-face';

/** The rest of a listener's room always turns over, so that a new peer is never shut out. */
const REGULARS_SHARE = 0.75;
const REGULARS_COMPARED = 16;

/**
 * The faces of one listener, and which of them makes room when it is full. A datagram can claim any source, so a
 * peer counts as a regular only once it has come back or has a route; a flood displaces other newcomers alone.
 */
export class PeerPool {
  /** Both oldest first. */
  private readonly newcomers = new Set<LinkFace>();
  private readonly regulars = new Set<LinkFace>();

  get size(): number {
    return this.newcomers.size + this.regulars.size;
  }

  all(): LinkFace[] {
    return [...this.regulars, ...this.newcomers];
  }

  add(face: LinkFace): void {
    this.newcomers.add(face);
  }

  delete(face: LinkFace): void {
    if (!this.newcomers.delete(face)) this.regulars.delete(face);
  }

  /** Undefined if every candidate has to stay. */
  chooseVictim(): LinkFace | undefined {
    for (const face of this.newcomers) {
      if (!face.routed && face.counters.get(CounterId.RX_PACKETS) <= 1n) return face;
      this.newcomers.delete(face);
      this.regulars.add(face);
      if (this.regulars.size > this.size * REGULARS_SHARE) break;
    }
    return this.quietRegular();
  }

  private quietRegular(): LinkFace | undefined {
    const { regulars } = this;
    let quietest: LinkFace | undefined;
    for (let left = Math.min(REGULARS_COMPARED, regulars.size); left > 0; left--) {
      const [face] = regulars;
      regulars.delete(face);
      regulars.add(face);
      if (!face.routed && face.lifetime.lastHeard < (quietest?.lifetime.lastHeard ?? Number.POSITIVE_INFINITY))
        quietest = face;
    }
    return quietest;
  }
}
