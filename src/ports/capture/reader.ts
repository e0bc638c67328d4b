import { invalid } from '../../core/errors';
import { Block, type CapturedFrame, Pcap } from './format';
import { Damage, Input } from './input';
import { describeLink, ETHERNET_LINK, isReadable, Reframer } from './link-types';
import { PcapRecords } from './pcap-records';
import { PcapngRecords } from './pcapng-records';
import type { Records } from './records';

/** By their first four bytes. */
const COMPRESSORS: Readonly<Record<string, string>> = {
  '28b52ffd': 'zstd',
  '04224d18': 'lz4',
  fd377a58: 'xz',
  '425a6839': 'bzip2',
};

/**
 * Reads a pcap or pcapng file as Ethernet frames, from bytes that come in pieces, in bounded memory. What is no
 * capture, or has no link type that can be read, is refused by `peek` or `next`. A file that goes wrong later gives the
 * frames before that, and a warning.
 */
export class CaptureReader {
  /** Whether the last frame has been given. */
  ended = false;
  private readonly input = new Input();
  private readonly reframer = new Reframer();
  private records: Records | undefined = undefined;
  /** Whether `records` stands at a frame that `next` has yet to give. */
  private peeked = false;
  private complete = false;
  private damage: string | undefined = undefined;
  private snapped = 0;
  /** By link type. */
  private readonly skipped = new Map<number, number>();

  static of(bytes: Uint8Array): CaptureReader {
    const reader = new CaptureReader();
    reader.append(bytes);
    reader.finish();
    return reader;
  }

  /** What `peek` or `next` found. It holds until one of them moves on, or bytes are appended. */
  get frame(): Readonly<CapturedFrame> {
    return this.records as Records;
  }

  /** What was wrong with the file so far. */
  get warnings(): string[] {
    const warnings = [...this.skipped].map(([type, count]) => {
      const cause = isReadable(type) ? 'they hold nothing that Ethernet carries' : 'that type cannot be read';
      return `skipped ${count} frame(s) of ${describeLink(type)}: ${cause}`;
    });
    if (this.snapped > 0) warnings.push(`${this.snapped} frame(s) were captured only in part`);
    if (this.damage !== undefined) warnings.push(this.damage);
    return warnings;
  }

  /** Takes the next bytes of the file. Call it only when `peek` is false. */
  append(chunk: Uint8Array): void {
    this.input.append(chunk);
  }

  /** There are no more bytes; `cause` says why, if the file should have had more. */
  finish(cause?: string): void {
    this.complete = true;
    this.damage ??= cause;
  }

  /** Whether there is a frame that `next` has yet to give. False at the end, and while more bytes are needed. */
  peek(): boolean {
    if (this.peeked || this.ended) return this.peeked;
    try {
      this.peeked = this.advance();
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      this.conclude(error.message);
    }
    if (!this.peeked && !this.ended && this.complete) {
      const cutOff = `the file is cut off in the record at byte ${this.input.position}`;
      this.conclude(this.input.has(1) ? cutOff : undefined);
    }
    return this.peeked;
  }

  /** As `peek`, and takes the frame. */
  next(): boolean {
    const found = this.peek();
    this.peeked = false;
    return found;
  }

  private advance(): boolean {
    if (this.records === undefined && !this.complete && !this.input.has(Pcap.FileHeaderBytes)) return false;
    this.records ??= this.openRecords();
    const { records, skipped } = this;
    while (records.next()) {
      const { linkType } = records;
      if (linkType === ETHERNET_LINK || this.reframer.reframe(records, linkType)) {
        if (records.missing > 0) this.snapped++;
        return true;
      }
      skipped.set(linkType, (skipped.get(linkType) ?? 0) + 1);
    }
    return false;
  }

  private conclude(damage: string | undefined): void {
    this.ended = true;
    this.damage ??= damage;
    if (this.damage !== undefined && this.input.position === 0) throw invalid(this.damage);
    // Only now can pcapng be judged, since an interface may be described anywhere in it.
    if (this.records !== undefined) checkLinkTypes(this.records);
  }

  private openRecords(): Records {
    const { input } = this;
    if (input.has(4) && input.uint32(0) === Block.Section) return new PcapngRecords(input);
    if (input.has(4) && input.chooseOrder(0, Pcap.MicrosecondMagic, Pcap.NanosecondMagic, Pcap.ModifiedMagic)) {
      if (!input.has(Pcap.FileHeaderBytes)) throw invalid('the file is cut off in its header');
      return checkLinkTypes(new PcapRecords(input));
    }
    if (!input.has(1)) throw invalid(this.damage ?? 'it is empty, not a pcap or pcapng file');
    const compressor = COMPRESSORS[input.bytes.toString('hex', 0, 4)];
    throw invalid(
      compressor ? `it is compressed with ${compressor}; unpack it first` : 'it is not a pcap or pcapng file',
    );
  }
}

function checkLinkTypes(records: Records): Records {
  const types = [...records.linkTypes];
  if (types.length === 0 || types.some(isReadable)) return records;
  const found = types.map(describeLink).join(' and ');
  throw invalid(`it has ${found}; only Ethernet, Linux cooked, raw IP and loopback captures can be read`);
}
