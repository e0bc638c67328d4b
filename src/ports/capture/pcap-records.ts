import { Pcap } from './format';
import type { Input } from './input';
import { Records } from './records';

const LINK_TYPE_AT = 20;

export class PcapRecords extends Records {
  private readonly nanosecondsPerTick: number;

  constructor(input: Input) {
    super(input);
    this.nanosecondsPerTick = input.uint32(0) === Pcap.NanosecondMagic ? 1 : 1000;
    // The upper bits say whether frames end in an FCS, which passes through as trailing bytes.
    this.linkType = input.uint32(LINK_TYPE_AT) & 0xffff;
    this.linkTypes.add(this.linkType);
    input.skip(Pcap.FileHeaderBytes);
  }

  next(): boolean {
    const { input } = this;
    if (input.exhausted) return false;
    input.need(Pcap.RecordHeaderBytes);
    const length = input.uint32(8);
    input.need(Pcap.RecordHeaderBytes + length);
    const nanoseconds = input.uint32(4) * this.nanosecondsPerTick;
    this.seconds = input.uint32(0) + Math.floor(nanoseconds / 1e9);
    this.nanoseconds = nanoseconds % 1e9;
    this.locate(Pcap.RecordHeaderBytes, length, input.uint32(12));
    input.skip(Pcap.RecordHeaderBytes + length);
    return true;
  }
}
