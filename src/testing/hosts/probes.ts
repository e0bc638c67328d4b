// Ping and traceroute.
import { invalid } from '../../core/errors';
import type { Address } from '../../ip/address';
import { read16 } from '../../packet/big-endian';
import { formatIp } from '../../text/addresses';
import { type Complaint, echoRequest, ICMP, icmpFor } from './icmp';
import type { Message } from './ip-packets';
import type { IpStack } from './ip-stack';

const LONGEST_PING = 65_507;

/** Who answered one probe of a traceroute. */
export interface TracerouteHop {
  readonly address: string;
  readonly rttMs: number;
}

interface Answer extends TracerouteHop {
  readonly kind: 'reply' | Complaint['kind'];
}

export class Probes {
  /** By sequence number. */
  private readonly pending = new Map<number, { readonly sentMs: number; answer?: Answer }>();

  constructor(private readonly stack: IpStack) {}

  async ping(destination: Address, size: number, timeoutMs: number): Promise<number> {
    if (!(Number.isInteger(size) && size >= 0 && size <= LONGEST_PING))
      throw invalid(`size is ${size}: give a whole number from 0 to ${LONGEST_PING}`);
    const mtu = this.stack.mtuTo(destination);
    const answer = await this.probe(destination, size, undefined, timeoutMs);
    if (answer?.kind === 'reply') return answer.rttMs;
    if (this.stack.mtuTo(destination) < mtu) return this.ping(destination, size, timeoutMs);
    const why = answer === undefined ? ` in ${timeoutMs} ms` : `: ${answer.address} says ${answer.kind}`;
    throw this.stack.waiting.failure(`got no reply from ${formatIp(destination)}${why}`, {
      'ip.proto': icmpFor(destination).protocol,
    });
  }

  async traceroute(destination: Address, maxHops: number, timeoutMs: number): Promise<(TracerouteHop | undefined)[]> {
    if (!(maxHops >= 1 && maxHops <= 255)) throw invalid(`maxHops is ${maxHops}: give a number from 1 to 255`);
    const hops: (TracerouteHop | undefined)[] = [];
    while (hops.length < maxHops) {
      const answer = await this.probe(destination, 0, hops.length + 1, timeoutMs);
      hops.push(answer && { address: answer.address, rttMs: answer.rttMs });
      if (answer !== undefined && answer.kind !== 'time-exceeded') break;
    }
    return hops;
  }

  /** `echo` is a reply, or the request that an error quotes. False if nobody waits for it. */
  hear(echo: Message, from: Address, kind: Answer['kind']): boolean {
    const probe = this.pending.get(read16(echo.upper, ICMP.seqAt));
    if (probe === undefined) return false;
    probe.answer ??= { address: formatIp(from), rttMs: this.stack.station.world.time.now() - probe.sentMs, kind };
    return true;
  }

  private async probe(
    destination: Address,
    size: number,
    hopLimit: number | undefined,
    timeoutMs: number,
  ): Promise<Answer | undefined> {
    const { stack, pending } = this;
    await stack.macFor(destination);
    const seq = stack.nextId();
    pending.set(seq, { sentMs: stack.station.world.time.now() });
    try {
      stack.send({ ...echoRequest(stack.sourceOf(destination) as Address, destination, seq, size), hopLimit });
      return await stack.waiting.atMost(timeoutMs, () => pending.get(seq)?.answer);
    } finally {
      pending.delete(seq);
    }
  }
}
