// A host's IP packets: written, cut into fragments, and put together again.
import { pack } from '../../frames/bytes';
import { type Address, AddressSize } from '../../ip/address';
import { finishHeader } from '../../ip/datagrams/build';
import { type Datagram, DONT_FRAGMENT, pseudoHeaderSum } from '../../ip/datagrams/datagram';
import { write16 } from '../../packet/big-endian';
import { fold, sumWords } from '../../packet/checksum';
import { Extension } from '../../packet/headers/ip6-extensions';
import { Ip4, Ip6, Tcp, Udp } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import { toHex } from '../../tlv/bytes';

const ICMP_CHECKSUM_AT = 2;
const MOST_UNFINISHED = 64;

/** What IP carries, whole. */
export interface Message {
  readonly source: Address;
  readonly destination: Address;
  readonly protocol: number;
  /** From the header of TCP, UDP or ICMP on. */
  readonly upper: Uint8Array;
  readonly hopLimit?: number;
}

export const ipHeaderSize = ({ length }: Address): number => (length === AddressSize.Ip4 ? Ip4.Size : Ip6.Size);

function sumOf({ source, destination, protocol, upper }: Message): number {
  return fold(pseudoHeaderSum(source, destination, protocol, upper.length) + sumWords(upper, 0, upper.length));
}

export const checksumHolds = (message: Message): boolean => sumOf(message) === 0xffff;

function header({ source, destination, protocol, hopLimit = 64 }: Message, id: number, fragmentWord: number): Buffer {
  if (source.length === AddressSize.Ip4) {
    return Buffer.concat([
      pack([0x4500, 16], [0, 16], [id, 16], [fragmentWord, 16], [hopLimit, 8], [protocol, 8], [0, 16]),
      source,
      destination,
    ]);
  }
  return Buffer.concat([pack([6, 4], [0, 28], [0, 16], [protocol, 8], [hopLimit, 8]), source, destination]);
}

function joined(head: Buffer, ...rest: Uint8Array[]): Buffer {
  finishHeader(
    head,
    rest.reduce((sum, { length }) => sum + length, head.length),
  );
  return Buffer.concat([head, ...rest]);
}

/** Fills in the checksum. As in Linux, what fits is sent with DF, so that a narrower path is found out. */
export function packetsOf(message: Message, id: number, mtu: number): Buffer[] {
  const { source, protocol, upper } = message;
  const checksumAt =
    protocol === Protocol.Tcp ? Tcp.ChecksumAt : protocol === Protocol.Udp ? Udp.ChecksumAt : ICMP_CHECKSUM_AT;
  write16(upper, checksumAt, sumOf(message) ^ 0xffff || (protocol === Protocol.Udp ? Udp.NegativeZero : 0));
  if (ipHeaderSize(source) + upper.length <= mtu) return [joined(header(message, id, DONT_FRAGMENT), upper)];
  const ip6 = source.length === AddressSize.Ip6;
  const room = (mtu - ipHeaderSize(source) - (ip6 ? Extension.Size : 0)) & ~7;
  return Array.from({ length: Math.ceil(upper.length / room) }, (_, at) => {
    const [offset, more] = [at * room, (at + 1) * room < upper.length];
    const data = upper.subarray(offset, offset + room);
    if (!ip6) return joined(header(message, id, (offset >> 3) | (more ? Ip4.MoreFragments : 0)), data);
    const extension = pack([protocol, 8], [0, 8], [offset | Number(more), 16], [id, 32]);
    return joined(header({ ...message, protocol: Protocol.Fragment }, id, 0), extension, data);
  });
}

export class Fragments {
  private readonly unfinished = new Map<string, Map<number, Datagram>>();

  /** The message, once all of it has come. */
  add(datagram: Datagram): Message | undefined {
    const { source, destination, fragmentId } = datagram;
    if (!datagram.fragment) return datagram;
    const key = `${toHex(source)} ${toHex(destination)} ${fragmentId}`;
    const byOffset = (this.unfinished.get(key) ?? new Map<number, Datagram>()).set(datagram.fragmentOffset, datagram);
    this.unfinished.set(key, byOffset);
    const [oldest] = this.unfinished.keys();
    if (this.unfinished.size > MOST_UNFINISHED) this.unfinished.delete(oldest);
    const parts: Uint8Array[] = [];
    for (
      let offset = 0, part = byOffset.get(0);
      part !== undefined && part.upper.length > 0;
      part = byOffset.get(offset)
    ) {
      parts.push(part.upper);
      offset = part.fragmentOffset + part.bytes.length - part.repeatedLength - (part.ip6 ? Extension.Size : 0);
      if (part.moreFragments) continue;
      this.unfinished.delete(key);
      return { source, destination, protocol: (byOffset.get(0) as Datagram).protocol, upper: Buffer.concat(parts) };
    }
    return undefined;
  }
}
