import { PacketFieldNum } from '../gen/forwarding/common_pb';
import { type Access, type FieldMakers, readOnly } from './access';
import { read32, readBytes, readInt, writeFitted, writeInt } from './big-endian';

/** Values of 8 bytes that mean nothing to the engine. */
export const SCRATCH_FIELDS: readonly PacketFieldNum[] = [
  PacketFieldNum.PACKET_VRF,
  PacketFieldNum.NEXT_HOP_ID,
  PacketFieldNum.NEXT_HOP_GROUP_ID,
  PacketFieldNum.TRAP_ID,
  PacketFieldNum.INPUT_IFACE,
  PacketFieldNum.OUTPUT_IFACE,
  PacketFieldNum.TUNNEL_ID,
  PacketFieldNum.HOST_PORT_ID,
  PacketFieldNum.L2MC_GROUP_ID,
  PacketFieldNum.POLICER_ID,
  PacketFieldNum.TARGET_EGRESS_PORT,
];

const enum Slots {
  InputPort,
  OutputPort,
  NextHopIp,
  Action,
  FirstScratch,
}

const FIRST_ATTRIBUTE_SLOT = Slots.FirstScratch + SCRATCH_FIELDS.length;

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

export const METADATA_FIELDS: FieldMakers = {
  [PacketFieldNum.PACKET_LENGTH]: () => readOnly((packet, out, at) => readLong(packet.length, out, at)),
  [PacketFieldNum.PACKET_PORT_INPUT]: () => portField(Slots.InputPort),
  [PacketFieldNum.PACKET_PORT_OUTPUT]: () => portField(Slots.OutputPort),
  [PacketFieldNum.NEXT_HOP_IP]: () => nextHopIp,
  [PacketFieldNum.PACKET_ACTION]: () => slotField(Slots.Action, 1),
  [PacketFieldNum.PACKET_ATTRIBUTE_8]: (instance) => countingAttribute(instance, 1),
  [PacketFieldNum.PACKET_ATTRIBUTE_16]: (instance) => countingAttribute(instance, 2),
  [PacketFieldNum.PACKET_ATTRIBUTE_24]: (instance) => slotField(attributeSlot(instance, 3), 3),
  [PacketFieldNum.PACKET_ATTRIBUTE_32]: (instance) => countingAttribute(instance, 4),
  ...Object.fromEntries(SCRATCH_FIELDS.map((num, i) => [num, () => scratchField(Slots.FirstScratch + i)])),
};
