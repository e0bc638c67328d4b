// A frame as plain data. Addresses are text, and whatever is left out gets a plausible value.
import type { FieldName } from '../text/fields';

export interface EthernetSpec {
  /** 02:00:00:00:00:01 by default. */
  src?: string;
  /** 02:00:00:00:00:02 by default; broadcast for an ARP request. */
  dst?: string;
  /** By default that of what follows. */
  type?: number;
}

export interface VlanSpec {
  id?: number;
  /** The top four bits of the tag, as in graphs: `pcp` times 2, plus `dei`. */
  priority?: number;
  pcp?: number;
  dei?: number;
}

export interface MplsSpec {
  /** 16 by default. */
  label?: number;
  tc?: number;
  /** 64 by default. */
  ttl?: number;
}

export interface ArpSpec {
  /** 1, a request, by default; 2 is a reply. */
  op?: number;
  /** The sender's MAC, by default the Ethernet source, and its IP address; then those of the target. */
  smac?: string;
  spa?: string;
  tmac?: string;
  tpa?: string;
}

/** IPv6 if `version` or either address says so. The addresses default to those set aside for documentation. */
export interface IpSpec {
  version?: number;
  src?: string;
  dst?: string;
  /** 64 by default. */
  ttl?: number;
  /** By default that of what follows. */
  proto?: number;
  /** The whole type-of-service or traffic class byte. */
  qos?: number;
  /** The identification of IPv4, or of an IPv6 fragment. */
  id?: number;
  /** Marks it as a fragment. What it carries is built as usual. */
  fragment?: 'none' | 'first' | 'later';
  /** Of a later fragment, in units of 8 bytes; 1 by default. */
  fragmentOffset?: number;
  /** Puts an empty extension header of this type behind IPv6: 0, 43, 44 or 60. */
  nextHeader?: number;
  /** The flow label of IPv6. */
  flow?: number;
}

export interface UdpSpec {
  /** 49152 by default. */
  src?: number;
  /** 9, discard, by default. */
  dst?: number;
}

export interface TcpSpec extends UdpSpec {
  seq?: number;
  ack?: number;
  /** SYN by default. */
  flags?: number;
  window?: number;
}

/** ICMPv6 inside IPv6. */
export interface IcmpSpec {
  /** An echo request by default. */
  type?: number;
  code?: number;
  id?: number;
  seq?: number;
}

/** A neighbour solicitation or, with `tll`, an advertisement. */
export interface NeighbourSpec {
  target?: string;
  sll?: string;
  tll?: string;
}

export interface GreSpec {
  key?: number;
  sequence?: number;
}

export interface UdpTunnelSpec {
  vni?: number;
}

type Value = string | number | bigint;

/** Give at most one of `udp`, `tcp`, `icmp` and `gre`; each implies `ip`. A tunnel implies what it lies behind. */
export interface FrameSpec {
  eth?: EthernetSpec;
  /** The outer one first. */
  vlans?: VlanSpec[];
  /** The top one first. */
  mpls?: MplsSpec[];
  arp?: ArpSpec;
  ip?: IpSpec;
  udp?: UdpSpec;
  tcp?: TcpSpec;
  icmp?: IcmpSpec;
  nd?: NeighbourSpec;
  gre?: GreSpec;
  vxlan?: UdpTunnelSpec;
  geneve?: UdpTunnelSpec;
  /** Declared headers by their IDs, outermost first, each with the values of its fields. */
  headers?: Record<string, Record<string, Value>>;
  /** What the tunnel carries; with no tunnel header, IP in IP. GRE carries a whole frame if this has `eth`. */
  inner?: FrameSpec;
  /** Any other fields, in the words of graphs: `{ 'ip.dscp': 46 }`. Checksums stay right. */
  fields?: { [field in FieldName]?: Value };
  /** Zeros are added to the innermost payload to make the frame this long. */
  length?: number;
  /** A string is sent as UTF-8. */
  payload?: Uint8Array | string;
}
