import { read16, write16 } from '../../packet/big-endian';
import { fold, setChecksum, sumWords } from '../../packet/checksum';
import { copyBytes } from '../../sys/copy-bytes';
import { HeaderChain, Layer, Protocol } from './header-chain';

const enum TcpFlag {
  Fin = 0x01,
  Push = 0x08,
  WindowReduced = 0x80,
}

const GRE_HAS_CHECKSUM = 0x80;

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
    write16(bytes, start + chain.offsets[layer] + 16, fold(sum));
  }

  private finish(layer: number, end: number, last: boolean): void {
    const { segment, chain, index } = this;
    const at = chain.offsets[layer];
    switch (chain.layers[layer]) {
      case Layer.Ip4:
        write16(segment, at + 2, end - at);
        write16(segment, at + 4, read16(segment, at + 4) + index);
        setChecksum(segment, at, at + (segment[at] & 0xf) * 4, at + 10, 0);
        break;
      case Layer.Ip6:
        write16(segment, at + 4, end - at - 40);
        break;
      case Layer.Gre:
        if (segment[at] & GRE_HAS_CHECKSUM) setChecksum(segment, at, end, at + 4, 0);
        break;
      case Layer.Udp:
        this.finishUdp(layer, at, end);
        break;
      case Layer.Tcp:
        segment.writeInt32BE((segment.readInt32BE(at + 4) + index * this.size) | 0, at + 4);
        if (!last) segment[at + 13] &= ~(TcpFlag.Fin | TcpFlag.Push);
        if (index > 0) segment[at + 13] &= ~TcpFlag.WindowReduced;
        setChecksum(segment, at, end, at + 16, this.pseudoHeader(segment, 0, layer, Protocol.Tcp, end - at));
    }
  }

  private finishUdp(layer: number, at: number, end: number): void {
    const { segment, chain } = this;
    write16(segment, at + 4, end - at);
    const optional = layer < chain.count - 1 && chain.layers[layer - 1] === Layer.Ip4;
    if (optional && read16(segment, at + 6) === 0) return;
    setChecksum(segment, at, end, at + 6, this.pseudoHeader(segment, 0, layer, Protocol.Udp, end - at));
    if (read16(segment, at + 6) === 0) write16(segment, at + 6, 0xffff);
  }

  /** The sum of the pseudo-header for a layer, which the IP header in front of it gives. */
  private pseudoHeader(bytes: Uint8Array, start: number, layer: number, protocol: number, length: number): number {
    const { layers, offsets, destinations } = this.chain;
    const width = layers[layer - 1] === Layer.Ip4 ? 4 : 16;
    const source = start + offsets[layer - 1] + (width === 4 ? 12 : 8);
    const destination = start + destinations[layer - 1];
    const addresses = sumWords(bytes, source, source + width) + sumWords(bytes, destination, destination + width);
    return addresses + protocol + length;
  }
}
