import { read16 } from '../../packet/big-endian';

export const enum Layer {
  Ip4,
  Ip6,
  Gre,
  Udp,
  Tcp,
}

const enum EtherType {
  Ip4 = 0x0800,
  Ip6 = 0x86dd,
  Vlan = 0x8100,
  ServiceVlan = 0x88a8,
  OldQinQ = 0x9100,
  Bridged = 0x6558,
}

export const enum Protocol {
  HopByHop = 0,
  Ip4 = 4,
  Tcp = 6,
  Udp = 17,
  Ip6 = 41,
  Routing = 43,
  Gre = 47,
  DestinationOptions = 60,
}

const enum Size {
  Ip4 = 20,
  Ip6 = 40,
  Udp = 8,
  Tcp = 20,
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
  /** For each IP header, where the destination of its pseudo-header is. */
  readonly destinations = new Int32Array(MOST_LAYERS);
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
    this.transportAt = this.takeFirst ? end - Size.Udp : transportAt;
    this.count = 0;
    this.plain = true;
    const found = this.transportAt + Size.Udp <= end && this.ethernet(start);
    this.plain &&= this.count === 2;
    return found && start + this.length <= end;
  }

  private ethernet(at: number): boolean {
    let typeAt = at + 12;
    for (; typeAt < this.transportAt; typeAt += 4) {
      const type = read16(this.bytes, typeAt);
      if (type === EtherType.OldQinQ) this.plain = false;
      else if (type !== EtherType.Vlan && type !== EtherType.ServiceVlan) break;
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
    for (let at = from; at + Size.Ip4 <= this.transportAt; at++) {
      const version = bytes[at] >> 4;
      const length = version === 4 ? read16(bytes, at + 2) : version === 6 ? read16(bytes, at + 4) + Size.Ip6 : -1;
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
    if (bytes[at] >> 4 !== 4 || size < Size.Ip4 || !this.push(Layer.Ip4, at)) return false;
    this.destinations[this.count - 1] = at + 16 - this.start;
    return this.byProtocol(bytes[at + 9], at + size);
  }

  private ip6(at: number): boolean {
    const { bytes } = this;
    if (!this.push(Layer.Ip6, at)) return false;
    let destination = at + 24;
    let protocol = bytes[at + 6];
    let next = at + Size.Ip6;
    while (next < this.transportAt && isExtension(protocol)) {
      // With segments left, the final destination is the first address of a segment routing header.
      if (protocol === Protocol.Routing && bytes[next + 3] > 0) destination = next + 8;
      protocol = bytes[next];
      next += (bytes[next + 1] + 1) * 8;
    }
    this.destinations[this.count - 1] = destination - this.start;
    return this.byProtocol(protocol, next);
  }

  private byProtocol(protocol: number, at: number): boolean {
    const { bytes } = this;
    if (this.takeFirst && (protocol === Protocol.Tcp || protocol === Protocol.Udp)) return this.transport(protocol, at);
    if (at >= this.transportAt) return at === this.transportAt && this.transport(protocol, at);
    if (protocol === Protocol.Ip4 || protocol === Protocol.Ip6) return this.ip(at);
    if (protocol === Protocol.Udp) return this.push(Layer.Udp, at) && this.search(at + Size.Udp);
    // A declared header lies in front of a tunnelled packet, or of TCP itself.
    if (protocol !== Protocol.Gre)
      return this.search(at) || (!this.takeFirst && this.transport(Protocol.Tcp, this.transportAt));
    const optionalWords = (bytes[at] >> 7) + ((bytes[at] >> 5) & 1) + ((bytes[at] >> 4) & 1);
    return this.push(Layer.Gre, at) && this.byType(read16(bytes, at + 2), at + 4 + 4 * optionalWords);
  }

  private transport(protocol: number, at: number): boolean {
    const size = protocol === Protocol.Udp ? Size.Udp : (this.bytes[at + 12] >> 4) * 4;
    this.length = at + size - this.start;
    if (protocol === Protocol.Udp) return this.push(Layer.Udp, at);
    return protocol === Protocol.Tcp && size >= Size.Tcp && this.push(Layer.Tcp, at);
  }

  private push(layer: Layer, at: number): boolean {
    if (this.count === MOST_LAYERS || at > this.transportAt) return false;
    this.layers[this.count] = layer;
    this.offsets[this.count++] = at - this.start;
    return true;
  }
}

function isExtension(protocol: number): boolean {
  return protocol === Protocol.HopByHop || protocol === Protocol.Routing || protocol === Protocol.DestinationOptions;
}
