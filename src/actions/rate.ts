import type { Batch } from '../core/batch';
import { invalid } from '../core/errors';
import { ActionType } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { type ActionKind, member, type Step, Verdict } from '../pipeline/action';

/** Full at first. */
class TokenBucket {
  private tokens: number;
  private spentAt: number;

  constructor(
    private readonly batch: Batch,
    private readonly depth: number,
    private readonly perSecond: number,
  ) {
    this.tokens = depth;
    this.spentAt = batch.now;
  }

  /** Whether there are that many tokens. If so, and unless `dry`, they are spent. */
  take(count: number, dry: boolean): boolean {
    const { now } = this.batch;
    const tokens = Math.min(this.depth, this.tokens + ((now - this.spentAt) * this.perSecond) / 1000);
    if (count > tokens) return false;
    if (!dry) {
      this.tokens = tokens - count;
      this.spentAt = now;
    }
    return true;
  }
}

export const rate: ActionKind = {
  type: ActionType.RATE,
  compile(desc, compiler): Step {
    const { burstBytes, rateBps } = member(desc.action, 'rate');
    if (burstBytes < 0) throw invalid(`burst_bytes is ${burstBytes}; it cannot be negative`);
    if (rateBps < 0) throw invalid(`rate_bps is ${rateBps}; it cannot be negative`);
    compiler.keepsState();
    const bucket = new TokenBucket(compiler.context.batch, burstBytes, rateBps);
    return (packet, run): Verdict => {
      if (bucket.take(packet.wireLength, run.dry)) return Verdict.Continue;
      run.owner.counters.addPacket(CounterId.RATELIMIT_PACKETS, CounterId.RATELIMIT_OCTETS, packet.wireLength);
      return run.attribute('RatelimitAdvisory', packet) === 'true' ? Verdict.Continue : run.drop('rate-limit');
    };
  },
};
