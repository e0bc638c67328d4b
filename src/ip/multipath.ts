// Spreads flows over next hops by rendezvous hashing: each hop draws a lot for the flow, and the best one that is alive
// wins. So a hop that dies, comes back, joins or leaves moves no flows but its own.
import type { Probes } from '../core/collections/probes';
import { read32 } from '../packet/big-endian';
import { Fragment, Header } from '../packet/frame';
import { scramble } from '../packet/hash';
import { Ip4, Ip6 } from '../packet/headers/layouts';
import { Protocol } from '../packet/headers/numbers';
import type { Packet } from '../packet/packet';
import { familyOf, isIp } from './datagrams/datagram';
import type { NextHop } from './interface';

export interface Path {
  readonly hop: NextHop;
  readonly weight: number;
}

export class Multipath {
  /** From what a hop is and not from its place, so that it is the same in every list. */
  private readonly salts: Int32Array;
  private readonly weighted: boolean;

  constructor(readonly paths: readonly Path[]) {
    this.salts = Int32Array.from(paths, ({ hop }) =>
      [...Buffer.from(hop.link.id), ...(hop.gateway ?? [])].reduce(scramble, 0),
    );
    this.weighted = paths.some(({ weight }) => weight !== paths[0].weight);
  }

  /** If none is alive, the one that would have won. */
  choose(packet: Packet, dry: boolean): NextHop {
    return this.paths[this.winner(hashFlow(packet, this.seed), dry)].hop;
  }

  /** Whether a choice needs no more than the flow: all are alive, and none is to be asked again. */
  get isSteady(): boolean {
    for (let i = 0; i < this.paths.length; i++) if (!isAlive(this.paths[i].hop, true)) return false;
    return true;
  }

  /** As `choose`, for TCP or UDP. Each probe is the words of the addresses, and then the two ports. */
  chooseAll(probes: Probes, addressWords: number, protocol: Protocol): void {
    const { seed } = this;
    for (let i = 0; i < probes.count; i++) {
      const key = probes.key(i, addressWords + 2);
      let hash = seed;
      for (let word = 0; word < addressWords; word++) hash = scramble(hash, key[word]);
      probes.found[i] = this.winner(scramble(hash + protocol, (key[addressWords] << 16) | key[addressWords + 1]), true);
    }
  }

  private get seed(): number {
    return this.paths[0].hop.link.router.hashSeed;
  }

  private winner(flow: number, dry: boolean): number {
    const { paths, salts, weighted } = this;
    let best = 0;
    let bestScore = Number.NEGATIVE_INFINITY;
    let bestAlive = false;
    for (let i = 0; i < paths.length; i++) {
      const lot = ((scramble(flow, salts[i]) >>> 0) + 0.5) / 2 ** 32;
      const score = weighted ? -paths[i].weight / Math.log(lot) : lot;
      if (bestAlive && score <= bestScore) continue;
      const alive = isAlive(paths[i].hop, dry);
      if (alive === bestAlive ? score <= bestScore : !alive) continue;
      best = i;
      bestScore = score;
      bestAlive = alive;
    }
    return best;
  }
}

/** Its link is up, and its gateway has not stopped answering. One that has is asked again, so that it can come back. */
function isAlive({ link, gateway, neighbour: known }: NextHop, dry: boolean): boolean {
  if (!link.up) return false;
  if (gateway === undefined || (known !== undefined && link.context.batch.now < known.usableUntil)) return true;
  const neighbour = link.neighbours.find(gateway);
  if (neighbour === undefined || !neighbour.silent) return true;
  if (!dry) link.neighbours.resolve(neighbour);
  return false;
}

/** The addresses, and the ports of TCP and UDP. Fragments leave the ports out, since only the first has them. */
function hashFlow(packet: Packet, seed: number): number {
  const { bytes, networkAt: at } = packet;
  const ip4 = familyOf(packet) === Header.Ip4;
  const end = at + (ip4 ? Ip4.Size : Ip6.Size);
  let hash = seed;
  if (!isIp(packet)) return hash;
  for (let word = at + (ip4 ? Ip4.SourceAt : Ip6.SourceAt); word < end; word += 4)
    hash = scramble(hash, read32(bytes, word));
  const { protocolAt, fragment, length } = packet.chain[0];
  const protocol = bytes[at + protocolAt];
  if (fragment !== Fragment.None || (protocol !== Protocol.Tcp && protocol !== Protocol.Udp)) return hash;
  return scramble(hash + protocol, read32(bytes, at + length));
}
