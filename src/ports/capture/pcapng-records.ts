import { Block, Pcapng, padded } from './format';
import { Records } from './records';

interface Interface {
  readonly linkType: number;
  readonly snapLength: number;
  ticksPerSecond: bigint;
  offsetSeconds: number;
  fcsBytes: number;
}

const MOST_INTERFACES = 65_536;
const SHORTEST: Readonly<Record<number, number>> = {
  [Block.Section]: 28,
  [Block.Interface]: 20,
  [Block.ObsoletePacket]: 32,
  [Block.SimplePacket]: 16,
  [Block.EnhancedPacket]: 32,
};

export class PcapngRecords extends Records {
  /** Of the current section. */
  private interfaces: Interface[] = [];

  next(): boolean {
    const { input } = this;
    for (let length = this.blockLength(); length > 0; length = this.blockLength()) {
      const isFrame = this.readBlock(input.uint32(0), length);
      input.skip(length);
      if (isFrame) return true;
    }
    return false;
  }

  /** 0 if the block has not all come. */
  private blockLength(): number {
    const { input } = this;
    if (!input.has(Pcapng.BlockOverhead)) return 0;
    const type = input.uint32(0);
    if (type === Block.Section && !input.chooseOrder(8, Pcapng.ByteOrderMagic)) {
      throw input.damage('a section with no byte-order mark');
    }
    const length = input.uint32(4);
    if (length < (SHORTEST[type] ?? Pcapng.BlockOverhead) || length % 4 !== 0) {
      throw input.damage(`a block of ${length} bytes`);
    }
    if (!input.has(length)) return 0;
    if (input.uint32(length - 4) !== length) throw input.damage('a block whose two lengths differ');
    return length;
  }

  private readBlock(type: number, length: number): boolean {
    const { input } = this;
    switch (type) {
      case Block.Section:
        if (input.uint16(12) !== 1) throw input.damage(`a section of version ${input.uint16(12)}, not 1`);
        this.interfaces = [];
        return false;
      case Block.Interface:
        this.readInterface(length);
        return false;
      case Block.EnhancedPacket:
      case Block.ObsoletePacket:
        this.readPacket(type === Block.EnhancedPacket ? input.uint32(8) : input.uint16(8), length);
        return true;
      case Block.SimplePacket:
        this.readSimplePacket(length);
        return true;
      default:
        return false;
    }
  }

  private readInterface(length: number): void {
    const { input } = this;
    if (this.interfaces.length === MOST_INTERFACES) throw input.damage(`more than ${MOST_INTERFACES} interfaces`);
    const linkType = input.uint16(8);
    const snapLength = input.uint32(12);
    const added: Interface = { linkType, snapLength, ticksPerSecond: 1_000_000n, offsetSeconds: 0, fcsBytes: 0 };
    const offset = this.optionAt(16, length, Pcapng.TimeOffsetOption, 8);
    if (offset > 0) added.offsetSeconds = input.int64(offset);
    const resolution = this.optionAt(16, length, Pcapng.ResolutionOption, 1);
    if (resolution > 0) {
      added.ticksPerSecond = (input.uint8(resolution) & 0x80 ? 2n : 10n) ** BigInt(input.uint8(resolution) & 0x7f);
    }
    const fcs = this.optionAt(16, length, Pcapng.FcsLengthOption, 1);
    // Some writers give it in bits, and some in bytes.
    if (fcs > 0) added.fcsBytes = input.uint8(fcs) < 8 ? input.uint8(fcs) : input.uint8(fcs) >> 3;
    this.interfaces.push(added);
    this.linkTypes.add(linkType);
  }

  /** Where the value of an option is, in a block of `length` bytes whose options begin at `from`. 0 if it has none. */
  private optionAt(from: number, length: number, code: number, size: number): number {
    const { input } = this;
    for (let at = from; at + 8 <= length && input.uint16(at) !== 0; at += 4 + padded(input.uint16(at + 2))) {
      if (at + 8 + input.uint16(at + 2) > length) throw input.damage('an option longer than its block');
      if (input.uint16(at) === code && input.uint16(at + 2) === size) return at + 4;
    }
    return 0;
  }

  private readPacket(interfaceId: number, length: number): void {
    const { input } = this;
    const { ticksPerSecond, offsetSeconds, fcsBytes } = this.enter(interfaceId);
    const captured = input.uint32(20);
    if (Pcapng.PacketHeaderBytes + captured + 4 > length) throw input.damage('a frame longer than its block');
    const ticks = (BigInt(input.uint32(12)) << 32n) | BigInt(input.uint32(16));
    this.seconds = Math.max(0, Number(ticks / ticksPerSecond) + offsetSeconds);
    this.nanoseconds = Number(((ticks % ticksPerSecond) * 1_000_000_000n) / ticksPerSecond);
    // Four bits of the flags may give this frame an FCS length of its own.
    const flags = this.optionAt(Pcapng.PacketHeaderBytes + padded(captured), length, Pcapng.FlagsOption, 4);
    const ownFcsBytes = flags > 0 ? (input.uint32(flags) >> 5) & 0xf : 0;
    this.locate(Pcapng.PacketHeaderBytes, captured, input.uint32(24), ownFcsBytes || fcsBytes);
  }

  /** It has no time of its own, and keeps that of the frame before. */
  private readSimplePacket(length: number): void {
    const original = this.input.uint32(8);
    const { snapLength, fcsBytes } = this.enter(0);
    this.locate(12, Math.min(original, snapLength || original, length - 16), original, fcsBytes);
  }

  private enter(interfaceId: number): Interface {
    const found = this.interfaces[interfaceId];
    if (found === undefined) throw this.input.damage(`a frame of interface ${interfaceId}, which is not described`);
    this.linkType = found.linkType;
    return found;
  }
}
