// Guesses the keys of frames that are not parsed yet. It knows Ethernet with at most one tag, IP, and ports.
import { Probes } from '../core/collections/probes';
import { PacketFieldNum as Num } from '../gen/forwarding/common_pb';
import type { Field } from '../packet/field';
import type { BuiltInField } from '../packet/field-definition';
import { Ip4, Ip6, Udp } from '../packet/headers/layouts';
import { EtherType } from '../packet/headers/numbers';
import type { FrameBurst } from '../sys/frame-burst';

/** Frames at a time. What is read for more would push the first of it out of the cache again. */
export const LOOK_AHEAD = 64;

const enum Ethernet {
  SourceAt = 6,
  TypeAt = 12,
  Size = 14,
  TagSize = 4,
}

/** No read goes further from the start of a frame. One that leaves a short frame finds rubbish, which does no harm. */
const REACH = Ethernet.Size + Ethernet.TagSize + Ip6.Size + Udp.LengthAt;

export class BurstKeys {
  /** The guessed keys, and room for a table's steps. */
  readonly probes = new Probes(LOOK_AHEAD);
  private bytes: Uint8Array | undefined = undefined;
  private view: DataView = new DataView(new ArrayBuffer(0));
  private readonly starts = new Int32Array(LOOK_AHEAD);
  private readonly networkAts = new Int32Array(LOOK_AHEAD);
  /** All ones for IPv6, and else 0. */
  private readonly ip6Masks = new Int32Array(LOOK_AHEAD);

  /** Whether any of the frames is IPv6. */
  hasIp6 = false;

  begin({ bytes, starts }: FrameBurst, from: number, to: number): void {
    if (bytes !== this.bytes) this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.bytes = bytes;
    const { view, networkAts, ip6Masks, starts: kept } = this;
    const last = bytes.length - REACH;
    let count = 0;
    let anyIp6 = 0;
    for (let i = from; i < to; i++) {
      const start = starts[i];
      if (start > last) continue;
      const tag = view.getUint16(start + Ethernet.TypeAt) === EtherType.Tag ? Ethernet.TagSize : 0;
      const ip6 = ((view.getUint16(start + tag + Ethernet.TypeAt) ^ EtherType.Ip6) - 1) >> 31;
      kept[count] = start;
      networkAts[count] = start + tag + Ethernet.Size;
      ip6Masks[count++] = ip6;
      anyIp6 |= ip6;
    }
    this.probes.count = count;
    this.hasIp6 = anyIp6 !== 0;
  }

  /** Fills the columns of `probes` from `first` on with a field. False if that cannot be told from a frame. */
  read({ definition, instance }: Field, first: number): boolean {
    const num = instance === 0 ? (definition as BuiltInField | undefined)?.num : undefined;
    if (num === Num.IP_ADDR_DST) this.readAddress(Ip4.DestinationAt, Ip6.DestinationAt, first);
    else if (num === Num.IP_ADDR_SRC) this.readAddress(Ip4.SourceAt, Ip6.SourceAt, first);
    else if (num === Num.ETHER_MAC_DST) this.readMac(0, first);
    else if (num === Num.ETHER_MAC_SRC) this.readMac(Ethernet.SourceAt, first);
    else if (num === Num.IP_PROTO) this.readNetwork(Ip4.ProtocolAt, Ip6.ProtocolAt, 8, first);
    else if (num === Num.L4_PORT_SRC) this.readNetwork(Ip4.Size, Ip6.Size, 16, first);
    else if (num === Num.L4_PORT_DST)
      this.readNetwork(Ip4.Size + Udp.DestinationAt, Ip6.Size + Udp.DestinationAt, 16, first);
    else return false;
    return true;
  }

  /** Fills a column with so many bits, from where they are in IPv4 or in IPv6. */
  readNetwork(ip4At: number, ip6At: number, bits: number, column: number): void {
    const { view, networkAts, ip6Masks } = this;
    const { count } = this.probes;
    const words = this.probes.varying(column);
    const before = 4 - (bits >> 3);
    const mask = -1 >>> (32 - bits);
    for (let i = 0; i < count; i++) {
      words[i] = view.getInt32(networkAts[i] + ip4At - before + ((ip6At - ip4At) & ip6Masks[i])) & mask;
    }
  }

  private readAddress(ip4At: number, ip6At: number, first: number): void {
    const { view, networkAts, ip6Masks, probes } = this;
    for (let word = 0; word < 3; word++) {
      if (!this.hasIp6) probes.repeat(first + word, 0);
      else {
        const words = probes.varying(first + word);
        for (let i = 0; i < probes.count; i++) words[i] = view.getInt32(networkAts[i] + ip6At + 4 * word) & ip6Masks[i];
      }
    }
    this.readNetwork(ip4At, ip6At + 12, 32, first + 3);
  }

  private readMac(offset: number, first: number): void {
    const { view, starts, probes } = this;
    const { count } = probes;
    const high = probes.varying(first);
    const low = probes.varying(first + 1);
    for (let i = 0; i < count; i++) {
      high[i] = view.getUint16(starts[i] + offset);
      low[i] = view.getInt32(starts[i] + offset + 2);
    }
  }
}
