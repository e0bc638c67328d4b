// A frame as plain data. Addresses are text, and whatever is left out gets a plausible value.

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
  priority?: number;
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
  /** The identification of IPv4. */
  id?: number;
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

/** Give at most one of `udp`, `tcp` and `icmp`; each implies `ip`. */
export interface FrameSpec {
  eth?: EthernetSpec;
  /** One tag, or two with the outer one first. */
  vlans?: VlanSpec[];
  arp?: ArpSpec;
  ip?: IpSpec;
  udp?: UdpSpec;
  tcp?: TcpSpec;
  icmp?: IcmpSpec;
  /** A string is sent as UTF-8. */
  payload?: Uint8Array | string;
}
