import { read16 } from '../../packet/big-endian';
import { greSize } from '../../packet/headers/gre';
import { extensionSize, isExtension } from '../../packet/headers/ip6-extensions';
import { Gre, Ip4, Ip6, Tcp, Udp } from '../../packet/headers/layouts';
import { EtherType, isTag, Protocol } from '../../packet/headers/numbers';

export const enum Layer {
  Ip4,
  Ip6,
  Gre,
  Udp,
  Tcp,
}

const MOST_LAYERS = 16;

/**
 * The headers of a super-frame that hold a length or a checksum, from the outermost to the TCP or UDP header that is
 * to be segmented. They are found from the bytes alone, since the pipeline may have put anything in front.
 */
export class HeaderChain {
  count = 0;
  readonly layers = new Uint8Array(MOST_LAYERS);
  /** From the start of the frame, as are the rest. */
  readonly offsets = new Int32Array(MOST_LAYERS);
  /** Where the payload begins. */
  length = 0;
  /** Whether it is Ethernet, tags that Linux knows, one IP header and the transport: all that a device can segment. */
  plain = false;
  private bytes: Uint8Array = new Uint8Array(0);
  private start = 0;
  private end = 0;
  private transportAt = 0;
  private takeFirst = false;

  /**
   * False if the headers do not lead to a transport header at `transportAt`.
   * -1 takes the first that there is, for a frame that a network card merged and so has no checksum pending.
   */
  find(bytes: Uint8Array, start: number, end: number, transportAt: number): boolean {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.takeFirst = transportAt < 0;
    this.transportAt = this.takeFirst ? end - Udp.Size : transportAt;
    this.count = 0;
    this.plain = true;
    const found = this.transportAt + Udp.Size <= end && this.ethernet(start);
    this.plain &&= this.count === 2;
    return found && start + this.length <= end;
  }

  private ethernet(at: number): boolean {
    let typeAt = at + 12;
    for (; typeAt < this.transportAt; typeAt += 4) {
      const type = read16(this.bytes, typeAt);
      if (!isTag(type)) break;
      if (type === EtherType.OldServiceTag) this.plain = false;
    }
    return this.byType(read16(this.bytes, typeAt), typeAt + 2);
  }

  private byType(type: number, at: number): boolean {
    if (type === EtherType.Ip4 || type === EtherType.Ip6) return this.ip(at);
    return type === EtherType.Bridged ? this.ethernet(at) : this.search(at);
  }

  /** Steps over what has no length of its own (labels, VXLAN) to the IP header that ends with the frame. */
  private search(from: number): boolean {
    const { bytes, end } = this;
    this.plain = false;
    const { count } = this;
    for (let at = from; at + Ip4.Size <= this.transportAt; at++) {
      const version = bytes[at] >> 4;
      const length =
        version === 4
          ? read16(bytes, at + Ip4.LengthAt)
          : version === 6
            ? read16(bytes, at + Ip6.LengthAt) + Ip6.Size
            : -1;
      if (length === end - at && this.ip(at)) return true;
      // Other bytes may look like such a header.
      this.count = count;
    }
    return false;
  }

  private ip(at: number): boolean {
    const { bytes } = this;
    if (bytes[at] >> 4 === 6) return this.ip6(at);
    const size = (bytes[at] & 0xf) * 4;
    if (bytes[at] >> 4 !== 4 || size < Ip4.Size || !this.push(Layer.Ip4, at)) return false;
    return this.byProtocol(bytes[at + Ip4.ProtocolAt], at + size);
  }

  private ip6(at: number): boolean {
    const { bytes } = this;
    if (!this.push(Layer.Ip6, at)) return false;
    let protocol = bytes[at + Ip6.ProtocolAt];
    let next = at + Ip6.Size;
    while (next < this.transportAt && isExtension(protocol)) {
      // What is fragmented or authenticated cannot be cut up.
      if (protocol === Protocol.Fragment || protocol === Protocol.Authentication) return false;
      const size = extensionSize(protocol, bytes, next);
      protocol = bytes[next];
      next += size;
    }
    return this.byProtocol(protocol, next);
  }

  private byProtocol(protocol: number, at: number): boolean {
    const { bytes } = this;
    if (this.takeFirst && (protocol === Protocol.Tcp || protocol === Protocol.Udp)) return this.transport(protocol, at);
    if (at >= this.transportAt) return at === this.transportAt && this.transport(protocol, at);
    if (protocol === Protocol.Ip4 || protocol === Protocol.Ip6) return this.ip(at);
    if (protocol === Protocol.Udp) return this.push(Layer.Udp, at) && this.search(at + Udp.Size);
    // A declared header lies in front of a tunnelled packet, or of TCP itself.
    if (protocol !== Protocol.Gre)
      return this.search(at) || (!this.takeFirst && this.transport(Protocol.Tcp, this.transportAt));
    return this.push(Layer.Gre, at) && this.byType(read16(bytes, at + Gre.TypeAt), at + greSize(bytes[at]));
  }

  private transport(protocol: number, at: number): boolean {
    const size = protocol === Protocol.Udp ? Udp.Size : (this.bytes[at + Tcp.DataOffsetAt] >> 4) * 4;
    this.length = at + size - this.start;
    if (protocol === Protocol.Udp) return this.push(Layer.Udp, at);
    return protocol === Protocol.Tcp && size >= Tcp.Size && this.push(Layer.Tcp, at);
  }

  private push(layer: Layer, at: number): boolean {
    if (this.count === MOST_LAYERS || at > this.transportAt) return false;
    this.layers[this.count] = layer;
    this.offsets[this.count++] = at - this.start;
    return true;
  }
}
