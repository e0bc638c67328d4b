import { Pcap } from './format';
import type { Input } from './input';
import { Records } from './records';

const LINK_TYPE_AT = 20;
/** If the link type has this bit, its top four say how many 16-bit words of FCS each frame ends in. */
const HAS_FCS = 1 << 26;

export class PcapRecords extends Records {
  private readonly nanosecondsPerTick: number;
  private readonly headerBytes: number;
  private readonly fcsBytes: number;

  constructor(input: Input) {
    super(input);
    const [magic, link] = [input.uint32(0), input.uint32(LINK_TYPE_AT)];
    this.nanosecondsPerTick = magic === Pcap.NanosecondMagic ? 1 : 1000;
    this.headerBytes = magic === Pcap.ModifiedMagic ? Pcap.ModifiedRecordHeaderBytes : Pcap.RecordHeaderBytes;
    this.fcsBytes = link & HAS_FCS ? 2 * (link >>> 28) : 0;
    this.linkType = link & 0xffff;
    this.linkTypes.add(this.linkType);
    input.skip(Pcap.FileHeaderBytes);
  }

  next(): boolean {
    const { input, headerBytes } = this;
    if (!input.has(headerBytes)) return false;
    const length = input.uint32(8);
    if (!input.has(headerBytes + length)) return false;
    const nanoseconds = input.uint32(4) * this.nanosecondsPerTick;
    this.seconds = input.uint32(0) + Math.floor(nanoseconds / 1e9);
    this.nanoseconds = nanoseconds % 1e9;
    this.locate(headerBytes, length, input.uint32(12), this.fcsBytes);
    input.skip(headerBytes + length);
    return true;
  }
}
