import { invalid } from '../core/errors';
import { TokenBucket } from '../core/token-bucket';
import { ActionType, RateActionDescSchema } from '../gen/forwarding/actions_pb';
import { CounterId } from '../gen/forwarding/common_pb';
import { defineAction } from '../kinds';
import { type Step, Verdict } from '../pipeline/action';
import { inBytes, inBytesPerSecond, message, required, uint } from '../syntax';

/** An Ethernet header, or the least of Interests. */
const SHORTEST_FRAME = 14;

export const rate = defineAction({
  word: 'rate',
  about: 'Drops what exceeds a token bucket.',
  proto: [ActionType.RATE, 'rate'],
  settings: message(RateActionDescSchema, {
    bytesPerSecond: ['rateBps', required(inBytesPerSecond(uint(31)), 'how fast the bucket fills')],
    burst: ['burstBytes', required(inBytes(uint(31)), 'the bytes that the bucket holds')],
  }),
  counters: {
    ratelimit_packets: 'packets over a rate',
    ratelimit_octets: 'the bytes of `ratelimit_packets`',
  },
  drops: {
    'rate-limit': 'a RATE action had too few tokens',
  },
  conduct: {
    outputPort: 'ignores',
    flaw: ({ burstBytes, rateBps }) =>
      rateBps > 0 && burstBytes < SHORTEST_FRAME
        ? `\`burst\` is ${burstBytes} bytes, which no frame fits in`
        : undefined,
  },
  compile({ burstBytes, rateBps }, compiler): Step {
    if (burstBytes < 0) throw invalid(`burst_bytes is ${burstBytes}; it cannot be negative`);
    if (rateBps < 0) throw invalid(`rate_bps is ${rateBps}; it cannot be negative`);
    compiler.keepsState();
    const bucket = new TokenBucket(compiler.context, burstBytes, rateBps);
    return (packet, run): Verdict => {
      if (bucket.take(packet.wireLength, run.dry)) return Verdict.Continue;
      run.owner.counters.addPacket(CounterId.RATELIMIT_PACKETS, CounterId.RATELIMIT_OCTETS, packet.wireLength);
      return run.attribute('RatelimitAdvisory', packet) === 'true' ? Verdict.Continue : run.drop('rate-limit');
    };
  },
});
