import { read16, write16 } from '../../packet/big-endian';
import { fold, setChecksum } from '../../packet/checksum';
import { Gre, GreFlag, Ip4, Ip6, Tcp, TcpFlag, Udp } from '../../packet/headers/layouts';
import { Protocol } from '../../packet/headers/numbers';
import { sumOfAddresses } from '../../packet/pseudo-header';
import { copyBytes } from '../../sys/copy-bytes';
import { HeaderChain, Layer } from './header-chain';

/** Cuts a TCP or UDP super-frame into the frames that it stands for, as a network card would, tunnels included. */
export class Segmenter {
  readonly chain = new HeaderChain();
  /** Holds the segment that `next` made, from offset 0. */
  segment: Buffer = Buffer.alloc(0);
  private bytes: Uint8Array = this.segment;
  private start = 0;
  private end = 0;
  private size = 0;
  private index = 0;

  /** `size` is the payload of each segment. False if the frame has no transport header at `transportAt`. */
  begin(bytes: Uint8Array, start: number, end: number, transportAt: number, size: number): boolean {
    if (size <= 0 || !this.chain.find(bytes, start, end, transportAt)) return false;
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.size = size;
    this.index = 0;
    return true;
  }

  /** Makes the next segment and returns its length, or 0 when there is none left. */
  next(): number {
    const { bytes, start, end, size, chain } = this;
    const from = start + chain.length + this.index * size;
    if (from >= end && this.index > 0) return 0;
    const to = Math.min(from + size, end);
    const length = chain.length + to - from;
    if (length > this.segment.length) this.segment = Buffer.alloc(length);
    copyBytes(bytes, start, start + chain.length, this.segment, 0);
    copyBytes(bytes, from, to, this.segment, chain.length);
    // From the inside out, because an outer checksum covers the inner headers.
    for (let layer = chain.count - 1; layer >= 0; layer--) this.finish(layer, length, to === end);
    this.index++;
    return length;
  }

  /** Puts in the TCP checksum field of the super-frame what a device expects there: the sum of the pseudo-header. */
  seedChecksum(): void {
    const { bytes, start, end, chain } = this;
    const layer = chain.count - 1;
    const sum = this.pseudoHeader(bytes, start, layer, Protocol.Tcp, end - start - chain.offsets[layer]);
    write16(bytes, start + chain.offsets[layer] + Tcp.ChecksumAt, fold(sum));
  }

  private finish(layer: number, end: number, last: boolean): void {
    const { segment, chain, index } = this;
    const at = chain.offsets[layer];
    switch (chain.layers[layer]) {
      case Layer.Ip4:
        write16(segment, at + Ip4.LengthAt, end - at);
        write16(segment, at + Ip4.IdAt, read16(segment, at + Ip4.IdAt) + index);
        setChecksum(segment, at, at + (segment[at] & 0xf) * 4, at + Ip4.ChecksumAt, 0);
        break;
      case Layer.Ip6:
        write16(segment, at + Ip6.LengthAt, end - at - Ip6.Size);
        break;
      case Layer.Gre:
        if (segment[at] & GreFlag.Checksum) setChecksum(segment, at, end, at + Gre.ChecksumAt, 0);
        break;
      case Layer.Udp:
        this.finishUdp(layer, at, end);
        break;
      case Layer.Tcp:
        segment.writeInt32BE((segment.readInt32BE(at + Tcp.SequenceAt) + index * this.size) | 0, at + Tcp.SequenceAt);
        if (!last) segment[at + Tcp.FlagsAt] &= ~(TcpFlag.Fin | TcpFlag.Push);
        if (index > 0) segment[at + Tcp.FlagsAt] &= ~TcpFlag.WindowReduced;
        setChecksum(
          segment,
          at,
          end,
          at + Tcp.ChecksumAt,
          this.pseudoHeader(segment, 0, layer, Protocol.Tcp, end - at),
        );
    }
  }

  private finishUdp(layer: number, at: number, end: number): void {
    const { segment, chain } = this;
    write16(segment, at + Udp.LengthAt, end - at);
    const optional = layer < chain.count - 1 && chain.layers[layer - 1] === Layer.Ip4;
    if (optional && read16(segment, at + Udp.ChecksumAt) === 0) return;
    setChecksum(segment, at, end, at + Udp.ChecksumAt, this.pseudoHeader(segment, 0, layer, Protocol.Udp, end - at));
    if (read16(segment, at + Udp.ChecksumAt) === 0) write16(segment, at + Udp.ChecksumAt, Udp.NegativeZero);
  }

  /** The sum of the pseudo-header for a layer, which the IP header in front of it gives. */
  private pseudoHeader(bytes: Uint8Array, start: number, layer: number, protocol: number, length: number): number {
    const { offsets } = this.chain;
    return sumOfAddresses(bytes, start + offsets[layer - 1], start + offsets[layer]) + protocol + length;
  }
}
