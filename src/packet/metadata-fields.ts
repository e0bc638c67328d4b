import { PacketFieldNum as Num } from '../gen/forwarding/common_pb';
import { type Access, readOnly } from './access';
import { wordOf, writeInt } from './big-endian';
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

/** Copies the last `width` bytes of the words that end before `words[end]`. */
function readStored(words: Int32Array, end: number, width: number, out: Uint8Array, at: number): number {
  for (let i = 0, from = 4 * end - width; i < width; i++, from++)
    out[at + i] = words[from >> 2] >> (24 - 8 * (from & 3));
  return width;
}

/** Keeps the bits that a value of `width` bytes has in its first word. */
const firstWordMask = (width: number): number => -1 >>> (8 * (-width & 3));

function slotField(slot: number, width: number): Access {
  const count = (width + 3) >> 2;
  const mask = firstWordMask(width);
  return {
    read({ metadata }, out, at): number {
      const from = metadata.locate(slot);
      return readStored(metadata.words, from + count, width, out, at);
    },
    readWords({ metadata }, out, at): void {
      const from = metadata.locate(slot);
      for (let i = 0; i < count; i++) out[at + i] = metadata.words[from + i];
    },
    write({ metadata }, value, length): boolean {
      const at = metadata.locate(slot);
      for (let i = 0; i < count; i++) metadata.words[at + i] = wordOf(value, length, count, i);
      metadata.words[at] &= mask;
      return true;
    },
  };
}

function countingField(slot: number, width: number): Access {
  const mask = firstWordMask(width);
  return {
    ...slotField(slot, width),
    add({ metadata }, amount): boolean {
      const at = metadata.locate(slot);
      metadata.words[at] = (metadata.words[at] + amount) & mask;
      return true;
    },
  };
}

/** The word after the address says whether it was set as IPv4. */
function addressField(slot: number): Access {
  const { readWords, write } = slotField(slot, Width.Ip6);
  const count = Width.Ip6 >> 2;
  return {
    readWords,
    read({ metadata }, out, at): number {
      const end = metadata.locate(slot) + count;
      return readStored(metadata.words, end, metadata.words[end] === 1 ? Width.Ip4 : Width.Ip6, out, at);
    },
    write(packet, value, length): boolean {
      const end = packet.metadata.locate(slot) + count;
      packet.metadata.words[end] = length === Width.Ip4 ? 1 : 0;
      return write(packet, value, length);
    },
  };
}

function nidAt(words: Int32Array, at: number): number {
  return words[at] === 0 && words[at + 1] >>> Nid.Bits === 0 ? words[at + 1] : Nid.TooLarge;
}

/** The packet keeps its ports as small integers, yet any 64 bits must read back as they were written. */
function portField(slot: number): Access {
  const stored = slotField(slot, Width.Long);
  return {
    read(packet, out, at): number {
      const nid = slot === Slots.InputPort ? packet.inputPort : packet.outputPort;
      return nid === Nid.TooLarge ? stored.read(packet, out, at) : readLong(nid, out, at);
    },
    write(packet, value, length): boolean {
      stored.write(packet, value, length);
      const nid = nidAt(packet.metadata.words, packet.metadata.locate(slot));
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
  slotOf: number | ((instance: number) => number),
  accessTo: (slot: number, width: number) => Access = slotField,
): BuiltInField<Word> {
  const slot = typeof slotOf === 'number' ? (): number => slotOf : slotOf;
  const access = (instance: number): Access => accessTo(slot(instance), width);
  return builtIn(word, num, about, { type, width, slot, access, shown: 'never' });
}

function attribute<Word extends string>(word: Word, num: Num, width: number): BuiltInField<Word> {
  const slot = (instance: number): number => FIRST_ATTRIBUTE_SLOT + instance * Width.WidestAttribute + width - 1;
  // Lucius has no arithmetic for 24 bits.
  const access = width === 3 ? slotField : countingField;
  return metadata(word, num, 'scratch, with instances 0 to 255', 'number', width, slot, access);
}

export const METADATA_FIELDS = [
  builtIn('length', Num.PACKET_LENGTH, 'the bytes in the packet, on the wire; read-only', {
    width: Width.Long,
    access: () => readOnly((packet, out, at) => readLong(packet.wireLength, out, at)),
  }),
  metadata(
    'in.port',
    Num.PACKET_PORT_INPUT,
    'the port that the packet came in by',
    'port',
    Width.Long,
    Slots.InputPort,
    portField,
  ),
  metadata(
    'out.port',
    Num.PACKET_PORT_OUTPUT,
    'where it is going; a write redirects it',
    'port',
    Width.Long,
    Slots.OutputPort,
    portField,
  ),
  ...SCRATCH.map(([word, num, use], i) => {
    const type = num === Num.TARGET_EGRESS_PORT ? 'port' : 'number';
    return metadata(word, num, `scratch, for ${use}`, type, Width.Long, Slots.FirstScratch + i);
  }),
  metadata(
    'meta.next-hop-ip',
    Num.NEXT_HOP_IP,
    'scratch, for a next hop',
    'ip',
    Width.Ip6,
    Slots.NextHopIp,
    addressField,
  ),
  metadata('meta.action', Num.PACKET_ACTION, 'scratch, for a verdict', 'number', 1, Slots.Action),
  attribute('meta.u8', Num.PACKET_ATTRIBUTE_8, 1),
  attribute('meta.u16', Num.PACKET_ATTRIBUTE_16, 2),
  attribute('meta.u24', Num.PACKET_ATTRIBUTE_24, 3),
  attribute('meta.u32', Num.PACKET_ATTRIBUTE_32, 4),
];
