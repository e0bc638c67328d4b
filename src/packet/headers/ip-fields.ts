// The fields of IPv4 and IPv6, most of which the two share.
import { PacketFieldNum as Num } from '../../gen/forwarding/common_pb';
import { Absent, type Access, readOnly } from '../access';
import { read32 } from '../big-endian';
import { type BuiltInField, builtIn } from '../field-definition';
import { Fragment, type Frame, Header, type NetworkHeader } from '../frame';
import { overwrite8 } from '../overwrite';
import { bitsIn, bytesIn, type Site } from '../place';
import { findHeader } from './chain';
import { decrementTtl } from './ip4';
import { Ip4, Ip6 } from './layouts';
import { Protocol } from './numbers';

/** `offsetOf` says where in an IP header the site is, or -1. */
function ipSite(word: string, offsetOf: (header: NetworkHeader) => number): Site {
  return {
    word,
    locator: (instance) => (frame: Frame) => {
      const header = findHeader(frame, instance, false);
      if (header === undefined) return Absent.Field;
      const offset = offsetOf(header);
      return offset < 0 ? Absent.Field : frame.networkAt + header.offset + offset;
    },
  };
}

const IP = ipSite('ip', () => 0);
const IP4 = ipSite('ip4', ({ id }) => (id === Header.Ip4 ? 0 : Absent.Field));
const IP6 = ipSite('ip6', ({ id }) => (id === Header.Ip6 ? 0 : Absent.Field));
const PROTOCOL = ipSite('ip protocol', ({ protocolAt }) => protocolAt);
/** From the word with the offset on. */
const IP6_FRAGMENT = ipSite('ip6 fragment', ({ id, fragmentAt }) =>
  id === Header.Ip6 && fragmentAt > 0 ? fragmentAt : Absent.Field,
);

function address<Word extends string>(
  word: Word,
  num: Num,
  about: string,
  v4At: number,
  v6At: number,
): BuiltInField<Word> {
  return builtIn(word, num, about, {
    type: 'ip',
    places: [bytesIn(IP4, v4At, Ip4.AddressSize), bytesIn(IP6, v6At, Ip6.AddressSize)],
    access: (instance) => ({
      readWords(packet, out, at): void {
        const header = findHeader(packet, instance, false);
        const { bytes, networkAt } = packet;
        if (header?.id === Header.Ip6) {
          for (let i = 0; i < 4; i++) out[at + i] = read32(bytes, networkAt + header.offset + v6At + 4 * i);
          return;
        }
        out[at] = out[at + 1] = out[at + 2] = 0;
        out[at + 3] = header === undefined ? 0 : read32(bytes, networkAt + header.offset + v4At);
      },
    }),
  });
}

function protocolWords(instance: number): Partial<Access> {
  return {
    readWords(packet, out, at): void {
      const header = findHeader(packet, instance, false);
      out[at] = header === undefined ? 0 : packet.bytes[packet.networkAt + header.offset + header.protocolAt];
    },
  };
}

function countingDown(instance: number): Partial<Access> {
  return {
    decrement(packet): boolean {
      const header = findHeader(packet, instance, false);
      if (header === undefined) return false;
      const { bytes } = packet;
      const at = packet.networkAt + header.offset;
      if (header.id === Header.Ip4) decrementTtl(bytes, at);
      // No checksum covers the outermost hop limit.
      else if (header.offset === 0) bytes[at + Ip6.HopLimitAt]--;
      else overwrite8(packet, at + Ip6.HopLimitAt, bytes[at + Ip6.HopLimitAt] - 1);
      return true;
    },
  };
}

function fragmentKind(instance: number): Access {
  return readOnly((packet, out, at) => {
    const header = findHeader(packet, instance, false);
    if (header === undefined) return Absent.Field;
    out[at] = header.fragment;
    return 1;
  });
}

const PROTOCOLS = {
  icmp: Protocol.Icmp4,
  igmp: 2,
  ip4: Protocol.Ip4,
  tcp: Protocol.Tcp,
  udp: Protocol.Udp,
  ip6: Protocol.Ip6,
  gre: Protocol.Gre,
  icmp6: Protocol.Icmp6,
  ospf: Protocol.Ospf,
  vrrp: Protocol.Vrrp,
};

export const IP_FIELDS = [
  builtIn('ip.version', Num.IP_VERSION, '4 or 6; a write does nothing', {
    places: [bitsIn(IP, 0, 4)],
    bits: 8,
    shown: 'when changed',
    access: (instance) => ({ write: (packet) => findHeader(packet, instance, false) !== undefined }),
  }),
  address('ip.src', Num.IP_ADDR_SRC, 'the source', Ip4.SourceAt, Ip6.SourceAt),
  address('ip.dst', Num.IP_ADDR_DST, 'the destination', Ip4.DestinationAt, Ip6.DestinationAt),
  builtIn('ip.ttl', Num.IP_HOP, 'the time to live, or hop limit', {
    places: [bytesIn(IP4, Ip4.TtlAt, 1), bytesIn(IP6, Ip6.HopLimitAt, 1)],
    access: countingDown,
  }),
  builtIn('ip.proto', Num.IP_PROTO, 'the protocol that follows any extension headers', {
    places: [bytesIn(PROTOCOL, 0, 1)],
    names: PROTOCOLS,
    access: protocolWords,
  }),
  builtIn('ip.next-header', Num.IP_NEXT_HEADER, 'the protocol as the fixed header has it', {
    places: [bytesIn(IP4, Ip4.ProtocolAt, 1), bytesIn(IP6, Ip6.ProtocolAt, 1)],
    names: PROTOCOLS,
    shown: 'never',
  }),
  builtIn('ip.qos', Num.IP_QOS, 'the whole type-of-service or traffic class byte', {
    places: [bytesIn(IP4, Ip4.QosAt, 1), bitsIn(IP6, 4, 8, 4)],
    shown: 'unless zero',
  }),
  builtIn('ip.dscp', Num.IP_DSCP, 'the top of `ip.qos`', {
    places: [bitsIn(IP4, 8, 6), bitsIn(IP6, 4, 6)],
    shown: 'never',
  }),
  builtIn('ip.ecn', Num.IP_ECN, 'the rest of `ip.qos`', {
    places: [bitsIn(IP4, 14, 2), bitsIn(IP6, 10, 2)],
    names: { 'not-ect': 0, ect1: 1, ect0: 2, ce: 3 },
    shown: 'never',
  }),
  builtIn('ip.id', Num.IP_ID, 'the identification: 16 bits in IPv4; in IPv6, that of a fragment header', {
    places: [bitsIn(IP4, Ip4.IdAt * 8, 16, 4), bytesIn(IP6_FRAGMENT, 2, 4)],
    shown: 'when changed',
  }),
  builtIn('ip.df', Num.IP_DONT_FRAGMENT, "the don't-fragment flag of IPv4", {
    places: [bitsIn(IP4, Ip4.FragmentAt * 8 + 1, 1)],
    shown: 'when changed',
  }),
  builtIn('ip.fragment', Num.IP_FRAGMENT, 'which part of a datagram it is; `1/1` matches any fragment; read-only', {
    width: 1,
    bits: 2,
    names: { none: Fragment.None, first: Fragment.First, later: Fragment.Later },
    shown: 'unless zero',
    access: fragmentKind,
  }),
  builtIn('ip.fragment-offset', Num.IP_FRAGMENT_OFFSET, 'in units of 8 bytes', {
    places: [bitsIn(IP4, Ip4.FragmentAt * 8 + 3, 13), bitsIn(IP6_FRAGMENT, 0, 13)],
    shown: 'unless zero',
  }),
  builtIn('ip6.flow', Num.IP6_FLOW, 'the flow label', { places: [bitsIn(IP6, 12, 20, 4)], shown: 'unless zero' }),
];
