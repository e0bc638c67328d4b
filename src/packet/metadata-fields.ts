import { PacketFieldNum as Num } from '../gen/forwarding/common_pb';
import { type Access, readOnly } from './access';
import { read32, readBytes, readInt, writeFitted, writeInt } from './big-endian';
import { type BuiltInField, builtIn } from './field-definition';

/** Values of 8 bytes that mean nothing to the engine, with what controllers keep in them. */
const SCRATCH = [
  ['meta.target-port', Num.TARGET_EGRESS_PORT, 'a port, or any number as `hex:`'],
  ['meta.vrf', Num.PACKET_VRF, 'a routing table'],
  ['meta.next-hop', Num.NEXT_HOP_ID, 'a next hop'],
  ['meta.next-hop-group', Num.NEXT_HOP_GROUP_ID, 'a group of next hops'],
  ['meta.trap', Num.TRAP_ID, 'why the packet goes to the CPU'],
  ['meta.in-iface', Num.INPUT_IFACE, 'the input interface'],
  ['meta.out-iface', Num.OUTPUT_IFACE, 'the output interface'],
  ['meta.tunnel', Num.TUNNEL_ID, 'a tunnel'],
  ['meta.host-port', Num.HOST_PORT_ID, "a port of the controller's host"],
  ['meta.l2mc-group', Num.L2MC_GROUP_ID, 'a multicast group'],
  ['meta.policer', Num.POLICER_ID, 'a policer'],
] as const;

const enum Slots {
  InputPort,
  OutputPort,
  NextHopIp,
  Action,
  FirstScratch,
}

const FIRST_ATTRIBUTE_SLOT = Slots.FirstScratch + SCRATCH.length;

const enum Width {
  Long = 8,
  Ip4 = 4,
  Ip6 = 16,
  WidestAttribute = 4,
}

const enum Nid {
  /** Stands for a value that is too large for a NID, and is kept in a slot. */
  TooLarge = -1,
  Bits = 30,
}

function slotField(slot: number, width: number): Access {
  return {
    read({ metadata }, out, at): number {
      const from = metadata.locate(slot);
      return readBytes(metadata.bytes, from, width, out, at);
    },
    write({ metadata }, value, length): boolean {
      const at = metadata.locate(slot);
      writeFitted(metadata.bytes, at, width, value, length);
      return true;
    },
  };
}

function scratchField(slot: number): Access {
  return {
    ...slotField(slot, Width.Long),
    readWords({ metadata }, out, at): void {
      const from = metadata.locate(slot);
      out[at] = read32(metadata.bytes, from);
      out[at + 1] = read32(metadata.bytes, from + 4);
    },
  };
}

function attributeSlot(instance: number, width: number): number {
  return FIRST_ATTRIBUTE_SLOT + instance * Width.WidestAttribute + width - 1;
}

function countingAttribute(instance: number, width: number): Access {
  const slot = attributeSlot(instance, width);
  return {
    ...slotField(slot, width),
    add({ metadata }, amount): boolean {
      const at = metadata.locate(slot);
      writeInt(metadata.bytes, at, width, (readInt(metadata.bytes, at, width) + amount) | 0);
      return true;
    },
  };
}

/** The byte after the address says whether it was set as IPv4. */
const nextHopIp: Access = {
  read({ metadata }, out, at): number {
    const end = metadata.locate(Slots.NextHopIp) + Width.Ip6;
    const width = metadata.bytes[end] === 1 ? Width.Ip4 : Width.Ip6;
    return readBytes(metadata.bytes, end - width, width, out, at);
  },
  write({ metadata }, value, length): boolean {
    const at = metadata.locate(Slots.NextHopIp);
    writeFitted(metadata.bytes, at, Width.Ip6, value, length);
    metadata.bytes[at + Width.Ip6] = length === Width.Ip4 ? 1 : 0;
    return true;
  },
};

function nidAt(bytes: Uint8Array, at: number): number {
  const low = readInt(bytes, at + 4, 4);
  return readInt(bytes, at, 4) === 0 && low >>> Nid.Bits === 0 ? low : Nid.TooLarge;
}

/** The packet keeps its ports as small integers, yet any 64 bits must read back as they were written. */
function portField(slot: Slots.InputPort | Slots.OutputPort): Access {
  const stored = slotField(slot, Width.Long);
  return {
    read(packet, out, at): number {
      const nid = slot === Slots.InputPort ? packet.inputPort : packet.outputPort;
      return nid === Nid.TooLarge ? stored.read(packet, out, at) : readLong(nid, out, at);
    },
    write(packet, value, length): boolean {
      stored.write(packet, value, length);
      const nid = nidAt(packet.metadata.bytes, packet.metadata.locate(slot));
      if (slot === Slots.InputPort) packet.inputPort = nid;
      else packet.outputPort = nid;
      return true;
    },
  };
}

function readLong(value: number, out: Uint8Array, at: number): number {
  writeInt(out, at, Width.Long, value);
  return Width.Long;
}

function metadata<Word extends string>(
  word: Word,
  num: Num,
  about: string,
  type: BuiltInField['type'],
  width: number,
  access: (instance: number) => Access,
): BuiltInField<Word> {
  return builtIn(word, num, about, { type, width, access, shown: 'never' });
}

function attribute<Word extends string>(word: Word, num: Num, width: number): BuiltInField<Word> {
  // Lucius has no arithmetic for 24 bits.
  return metadata(word, num, 'scratch, with instances 0 to 255', 'number', width, (instance) =>
    width === 3 ? slotField(attributeSlot(instance, width), width) : countingAttribute(instance, width),
  );
}

export const METADATA_FIELDS = [
  builtIn('length', Num.PACKET_LENGTH, 'the bytes in the packet, on the wire; read-only', {
    width: Width.Long,
    access: () => readOnly((packet, out, at) => readLong(packet.wireLength, out, at)),
  }),
  metadata('in.port', Num.PACKET_PORT_INPUT, 'the port that the packet came in by', 'port', Width.Long, () =>
    portField(Slots.InputPort),
  ),
  metadata('out.port', Num.PACKET_PORT_OUTPUT, 'where it is going; a write redirects it', 'port', Width.Long, () =>
    portField(Slots.OutputPort),
  ),
  ...SCRATCH.map(([word, num, use], i) => {
    const type = num === Num.TARGET_EGRESS_PORT ? 'port' : 'number';
    return metadata(word, num, `scratch, for ${use}`, type, Width.Long, () => scratchField(Slots.FirstScratch + i));
  }),
  metadata('meta.next-hop-ip', Num.NEXT_HOP_IP, 'scratch, for a next hop', 'ip', Width.Ip6, () => nextHopIp),
  metadata('meta.action', Num.PACKET_ACTION, 'scratch, for a verdict', 'number', 1, () => slotField(Slots.Action, 1)),
  attribute('meta.u8', Num.PACKET_ATTRIBUTE_8, 1),
  attribute('meta.u16', Num.PACKET_ATTRIBUTE_16, 2),
  attribute('meta.u24', Num.PACKET_ATTRIBUTE_24, 3),
  attribute('meta.u32', Num.PACKET_ATTRIBUTE_32, 4),
];
