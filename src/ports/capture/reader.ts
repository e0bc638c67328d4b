import { invalid } from '../../core/errors';
import { Block, type CapturedFrame, describeLink, ETHERNET_LINK, Pcap } from './format';
import { type ByteSource, Damage, Input } from './input';
import { PcapRecords } from './pcap-records';
import { PcapngRecords } from './pcapng-records';
import type { Records } from './records';

const GZIP_MAGIC = 0x1f8b;

/**
 * Reads the Ethernet frames of a pcap or pcapng file, in bounded memory. What is not a capture of Ethernet is refused
 * by the constructor; a file that goes wrong later gives the frames before that, and a warning.
 */
export class CaptureReader {
  private readonly records: Records;
  /** Whether `records` stands at a frame that `next` has yet to give. */
  private peeked: boolean;
  private ended = false;
  private damage: string | undefined = undefined;
  private snapped = 0;
  private readonly foreign = new Map<number, number>();

  static of(bytes: Uint8Array): CaptureReader {
    let at = 0;
    return new CaptureReader((into) => {
      const chunk = bytes.subarray(at, at + into.length);
      into.set(chunk);
      at += chunk.length;
      return chunk.length;
    });
  }

  constructor(source: ByteSource) {
    const input = new Input(source);
    this.records = recordsOf(input);
    this.peeked = this.advance();
    if (this.damage !== undefined && input.position === 0) throw invalid(this.damage);
    const { linkTypes } = this.records;
    if (linkTypes.size > 0 && !linkTypes.has(ETHERNET_LINK)) {
      throw invalid(`it has ${[...linkTypes].map(describeLink).join(' and ')}; only Ethernet can be read`);
    }
  }

  /** Holds until `next` is called again. */
  get frame(): Readonly<CapturedFrame> {
    return this.records;
  }

  /** What was wrong with the file so far. */
  get warnings(): string[] {
    const warnings = [...this.foreign].map(([type, count]) => `skipped ${count} frame(s) of ${describeLink(type)}`);
    if (this.snapped > 0) warnings.push(`${this.snapped} frame(s) were captured only in part`);
    if (this.damage !== undefined) warnings.push(this.damage);
    return warnings;
  }

  /** Moves to the next frame. False at the end. */
  next(): boolean {
    const { records, foreign } = this;
    while (this.peeked || this.advance()) {
      this.peeked = false;
      if (records.linkType === ETHERNET_LINK) {
        if (records.snapped) this.snapped++;
        return true;
      }
      foreign.set(records.linkType, (foreign.get(records.linkType) ?? 0) + 1);
    }
    return false;
  }

  private advance(): boolean {
    try {
      this.ended ||= !this.records.next();
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      this.damage = error.message;
      this.ended = true;
    }
    return !this.ended;
  }
}

function recordsOf(input: Input): Records {
  if (input.exhausted) throw invalid('it is empty, not a pcap or pcapng file');
  if (input.has(4) && input.uint32(0) === Block.Section) return new PcapngRecords(input);
  if (input.has(4) && input.chooseOrder(0, Pcap.MicrosecondMagic, Pcap.NanosecondMagic)) {
    if (!input.has(Pcap.FileHeaderBytes)) throw invalid('the file is cut off in its header');
    return new PcapRecords(input);
  }
  const zipped = input.has(2) && input.bytes.readUInt16BE(input.at) === GZIP_MAGIC;
  throw invalid(zipped ? 'it is compressed with gzip; unpack it first' : 'it is not a pcap or pcapng file');
}
