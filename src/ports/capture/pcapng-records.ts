import { Block, Pcapng, padded } from './format';
import { Records } from './records';

interface Interface {
  readonly linkType: number;
  readonly snapLength: number;
  ticksPerSecond: bigint;
  offsetSeconds: number;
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
    while (!input.exhausted) {
      const length = this.loadBlock();
      const isFrame = this.readBlock(input.uint32(0), length);
      input.skip(length);
      if (isFrame) return true;
    }
    return false;
  }

  /** Returns its length. */
  private loadBlock(): number {
    const { input } = this;
    input.need(Pcapng.BlockOverhead);
    const type = input.uint32(0);
    if (type === Block.Section && !input.chooseOrder(8, Pcapng.ByteOrderMagic)) {
      throw input.damage('a section with no byte-order mark');
    }
    const length = input.uint32(4);
    if (length < (SHORTEST[type] ?? Pcapng.BlockOverhead) || length % 4 !== 0) {
      throw input.damage(`a block of ${length} bytes`);
    }
    input.need(length);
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
    const added: Interface = { linkType, snapLength: input.uint32(12), ticksPerSecond: 1_000_000n, offsetSeconds: 0 };
    for (let at = 16; at + 8 <= length && input.uint16(at) !== 0; at += 4 + padded(input.uint16(at + 2))) {
      const [code, size] = [input.uint16(at), input.uint16(at + 2)];
      if (at + 8 + size > length) throw input.damage('an option longer than its block');
      if (code === Pcapng.TimeOffsetOption && size === 8) added.offsetSeconds = input.int64(at + 4);
      if (code === Pcapng.ResolutionOption && size === 1) {
        const resolution = input.uint8(at + 4);
        added.ticksPerSecond = (resolution & 0x80 ? 2n : 10n) ** BigInt(resolution & 0x7f);
      }
    }
    this.interfaces.push(added);
    this.linkTypes.add(linkType);
  }

  private readPacket(interfaceId: number, length: number): void {
    const { input } = this;
    const { ticksPerSecond, offsetSeconds } = this.enter(interfaceId);
    const captured = input.uint32(20);
    if (Pcapng.PacketHeaderBytes + captured + 4 > length) throw input.damage('a frame longer than its block');
    const ticks = (BigInt(input.uint32(12)) << 32n) | BigInt(input.uint32(16));
    this.seconds = Math.max(0, Number(ticks / ticksPerSecond) + offsetSeconds);
    this.nanoseconds = Number(((ticks % ticksPerSecond) * 1_000_000_000n) / ticksPerSecond);
    this.locate(Pcapng.PacketHeaderBytes, captured, input.uint32(24));
  }

  /** It has no time of its own, and keeps that of the frame before. */
  private readSimplePacket(length: number): void {
    const original = this.input.uint32(8);
    this.locate(12, Math.min(original, this.enter(0).snapLength || original, length - 16), original);
  }

  private enter(interfaceId: number): Interface {
    const found = this.interfaces[interfaceId];
    if (found === undefined) throw this.input.damage(`a frame of interface ${interfaceId}, which is not described`);
    this.linkType = found.linkType;
    return found;
  }
}
