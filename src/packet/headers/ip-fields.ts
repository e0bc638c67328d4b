// The fields that IPv4 and IPv6 share.
import { PacketFieldNum } from '../../gen/forwarding/common_pb';
import { Absent, type Access, bits, type Codec, type FieldMakers, octets } from '../access';
import { read32 } from '../big-endian';
import { Dirty, Header } from '../frame';
import { findHeader, touchHeader } from './chain';
import { decrementTtl, Ip4 } from './ip4';
import { Ip6 } from './ip6';

function ipField(instance: number, v4: Codec | undefined, v6: Codec): Access {
  return {
    read(packet, out, at): number {
      const header = findHeader(packet, instance, false);
      if (header === undefined) return Absent.Field;
      const codec = header.id === Header.Ip4 ? v4 : v6;
      return codec === undefined ? Absent.Field : codec.read(packet.bytes, packet.networkAt + header.offset, out, at);
    },
    write(packet, value, length): boolean {
      const header = findHeader(packet, instance, false);
      const codec = header?.id === Header.Ip4 ? v4 : v6;
      if (header === undefined || codec === undefined) return false;
      codec.write(packet.bytes, packet.networkAt + header.offset, value, length);
      touchHeader(packet, header);
      return true;
    },
  };
}

function versionField(instance: number): Access {
  const codec: Codec = { read: bits(0, 4, 1).read, write(): void {} };
  return ipField(instance, codec, codec);
}

function addressField(instance: number, v4At: number, v6At: number): Access {
  return {
    ...ipField(instance, octets(v4At, Ip4.AddressSize), octets(v6At, Ip6.AddressSize)),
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
  };
}

function protocolField(instance: number): Access {
  return {
    ...ipField(instance, octets(Ip4.ProtocolAt, 1), octets(Ip6.ProtocolAt, 1)),
    readWords(packet, out, at): void {
      const header = findHeader(packet, instance, false);
      const offset = header?.id === Header.Ip4 ? Ip4.ProtocolAt : Ip6.ProtocolAt;
      out[at] = header === undefined ? 0 : packet.bytes[packet.networkAt + header.offset + offset];
    },
  };
}

function hopField(instance: number): Access {
  return {
    ...ipField(instance, octets(Ip4.TtlAt, 1), octets(Ip6.HopLimitAt, 1)),
    decrement(packet): boolean {
      const header = findHeader(packet, instance, false);
      if (header === undefined) return false;
      const at = packet.networkAt + header.offset;
      if (header.id === Header.Ip4) decrementTtl(packet.bytes, at);
      else {
        packet.bytes[at + Ip6.HopLimitAt]--;
        if (header.offset > 0) packet.dirty |= Dirty.Chain;
      }
      return true;
    },
  };
}

export const IP_FIELDS: FieldMakers = {
  [PacketFieldNum.IP_VERSION]: versionField,
  [PacketFieldNum.IP_ADDR_SRC]: (instance) => addressField(instance, Ip4.SourceAt, Ip6.SourceAt),
  [PacketFieldNum.IP_ADDR_DST]: (instance) => addressField(instance, Ip4.DestinationAt, Ip6.DestinationAt),
  [PacketFieldNum.IP_HOP]: hopField,
  [PacketFieldNum.IP_PROTO]: protocolField,
  [PacketFieldNum.IP_QOS]: (instance) => ipField(instance, octets(Ip4.QosAt, 1), bits(4, 8, 4)),
  [PacketFieldNum.IP6_FLOW]: (instance) => ipField(instance, undefined, bits(12, 20, 4)),
};
