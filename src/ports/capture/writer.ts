import { gzipSync } from 'node:zlib';
import { copyBytes } from '../../sys/copy-bytes';
import { Block, type CaptureFormat, type CaptureTime, Pcap, Pcapng, padded } from './format';
import { ETHERNET_LINK } from './link-types';

const SNAP_LENGTH = 262_144;
const NANOSECOND_RESOLUTION = 9;
const DIRECTION_FLAGS = { in: 1, out: 2 };

const pair = (first: number, second: number): number => first | (second << 16);

const HEADERS: Readonly<Record<CaptureFormat, readonly number[]>> = {
  pcap: [Pcap.MicrosecondMagic, pair(2, 4), 0, 0, SNAP_LENGTH, ETHERNET_LINK],
  pcapng: [
    ...[Block.Section, 28, Pcapng.ByteOrderMagic, pair(1, 0), -1, -1, 28],
    ...[Block.Interface, 32, ETHERNET_LINK, 0, pair(Pcapng.ResolutionOption, 1), NANOSECOND_RESOLUTION, 0, 32],
  ],
};

/** Turns Ethernet frames into the bytes of a file: pcap in microseconds, or pcapng in nanoseconds. */
export class CaptureWriter {
  /** How many bytes wait for `take`. */
  length = 0;
  private bytes = Buffer.alloc(256);

  /** In the format that the name of a file asks for. */
  static for(path: string): CaptureWriter {
    return new CaptureWriter(/\.pcap(\.gz)?$/i.test(path) ? 'pcap' : 'pcapng', /\.gz$/i.test(path));
  }

  constructor(
    private readonly format: CaptureFormat,
    private readonly gzipped = false,
  ) {
    for (const word of HEADERS[format]) this.put(word);
  }

  /** The frame had `missing` more bytes on the wire. Only pcapng records the direction. */
  add(
    bytes: Uint8Array,
    start: number,
    end: number,
    time: Readonly<CaptureTime>,
    missing = 0,
    direction?: 'in' | 'out',
  ): void {
    const size = end - start;
    const blockLength = Pcapng.PacketHeaderBytes + padded(size) + (direction === undefined ? 4 : 16);
    this.makeRoom(blockLength);
    if (this.format === 'pcap') {
      this.put(time.seconds);
      this.put(time.nanoseconds / 1000);
    } else {
      this.put(Block.EnhancedPacket);
      this.put(blockLength);
      this.put(0);
      this.putNanoseconds(time);
    }
    this.put(size);
    this.put(Math.min(size + missing, 2 ** 32 - 1));
    copyBytes(bytes, start, end, this.bytes, this.length);
    this.length += size;
    if (this.format === 'pcapng') this.endBlock(blockLength, direction);
  }

  /** What was added since the last call; at first with the file's header in front. It is the caller's to keep. */
  take(): Uint8Array {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    // A gzip file may be any number of whole members, and so it too can be read at any time.
    return this.gzipped ? gzipSync(taken, { level: 1 }) : Buffer.from(taken);
  }

  private endBlock(blockLength: number, direction: 'in' | 'out' | undefined): void {
    while (this.length % 4 !== 0) this.bytes[this.length++] = 0;
    if (direction !== undefined) {
      this.put(pair(Pcapng.FlagsOption, 4));
      this.put(DIRECTION_FLAGS[direction]);
      this.put(0);
    }
    this.put(blockLength);
  }

  /** 64 bits, exactly, from doubles: 10^9 is 5^9 times 2^9, and seconds times 5^9 fits in 53 bits. */
  private putNanoseconds({ seconds, nanoseconds }: Readonly<CaptureTime>): void {
    const scaled = seconds * 5 ** 9;
    const low = (scaled % 2 ** 23) * 2 ** 9 + nanoseconds;
    this.put(Math.floor(scaled / 2 ** 23) + Math.floor(low / 2 ** 32));
    this.put(low);
  }

  private put(word: number): void {
    this.length = this.bytes.writeInt32LE(word | 0, this.length);
  }

  private makeRoom(size: number): void {
    if (this.length + size > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.length + size));
  }
}
