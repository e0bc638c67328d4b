import { Sockaddr, type SocketAddress } from '../socket-address';
import { addressOf } from './libc';

/** struct mmsghdr, in 32-bit words. */
const enum Header {
  Name = 0,
  NameLength = 2,
  Parts = 4,
  PartCount = 6,
  Control = 8,
  ControlLength = 10,
  Transferred = 14,
  Words = 16,
}

/** struct iovec. */
const enum Part {
  Base = 0,
  Length = 2,
  Words = 4,
}

/** struct cmsghdr. */
const enum Control {
  Length = 0,
  Level = 2,
  Type = 3,
  Value = 4,
  HeaderBytes = 16,
  /** Room for all that one message comes with: at most an ICMP error and a local IPv6 address. */
  Words = 32,
  Bytes = 128,
}

const padded = (bytes: number): number => (bytes + 7) & ~7;

const enum Name {
  Words = 8,
}

const WORD_RANGE = 2 ** 32;

/** The argument of recvmmsg and sendmmsg: headers, with the names, control messages and parts that they point at. */
export class MessageVector {
  /** The headers come first, so this is what the calls take. */
  readonly words: Int32Array;
  private readonly address: number;
  private readonly namesAt: number;
  private readonly controlsAt: number;
  private readonly partsAt: number;

  constructor(
    readonly capacity: number,
    readonly partCapacity: number = capacity,
  ) {
    this.namesAt = capacity * Header.Words;
    this.controlsAt = this.namesAt + capacity * Name.Words;
    this.partsAt = this.controlsAt + capacity * Control.Words;
    this.words = new Int32Array(this.partsAt + partCapacity * Part.Words);
    this.address = addressOf(this.words);
    for (let message = 0; message < capacity; message++) {
      const header = message * Header.Words;
      this.point(header + Header.Name, this.address + 4 * (this.namesAt + message * Name.Words));
      this.point(header + Header.Control, this.address + 4 * (this.controlsAt + message * Control.Words));
    }
  }

  setPart(part: number, address: number, length: number): void {
    const at = this.partsAt + part * Part.Words;
    this.point(at + Part.Base, address);
    this.words[at + Part.Length] = length;
  }

  /** The parts alone, as writev takes them. */
  parts(): Int32Array {
    return this.words.subarray(this.partsAt);
  }

  /** Makes a message of consecutive parts, with no name and no control message. */
  setMessage(message: number, firstPart: number, partCount: number): void {
    const header = message * Header.Words;
    this.point(header + Header.Parts, this.address + 4 * (this.partsAt + firstPart * Part.Words));
    this.words[header + Header.PartCount] = partCount;
    this.words[header + Header.NameLength] = 0;
    this.words[header + Header.ControlLength] = 0;
  }

  setName(message: number, to: SocketAddress): void {
    const at = this.namesAt + message * Name.Words;
    for (let i = 0; i < Sockaddr.Words; i++) this.words[at + i] = to.words[i];
    this.words[message * Header.Words + Header.NameLength] = Sockaddr.Size;
  }

  /** Adds a control message. Returns where its value, all zeros, is in `words`. */
  addControl(message: number, level: number, type: number, valueBytes: number): number {
    const { words } = this;
    const used = message * Header.Words + Header.ControlLength;
    const at = this.controlsAt + message * Control.Words + (words[used] >> 2);
    words[at + Control.Length] = Control.HeaderBytes + valueBytes;
    words[at + Control.Length + 1] = 0;
    words[at + Control.Level] = level;
    words[at + Control.Type] = type;
    for (let i = 0; i < padded(valueBytes) >> 2; i++) words[at + Control.Value + i] = 0;
    words[used] += Control.HeaderBytes + padded(valueBytes);
    return at + Control.Value;
  }

  /** Offers room for a name and control messages. The kernel overwrites both lengths, so each receive needs it. */
  expect(message: number): void {
    this.words[message * Header.Words + Header.NameLength] = Sockaddr.Size;
    this.words[message * Header.Words + Header.ControlLength] = Control.Bytes;
  }

  transferred(message: number): number {
    return this.words[message * Header.Words + Header.Transferred];
  }

  readName(message: number, into: SocketAddress): void {
    into.load(this.words, this.namesAt + message * Name.Words);
  }

  /** Where in `words` the value is of the control message that came; -1 if none of this kind did. */
  findControl(message: number, level: number, type: number): number {
    const { words } = this;
    const first = this.controlsAt + message * Control.Words;
    const end = first + (words[message * Header.Words + Header.ControlLength] >> 2);
    for (let at = first; at < end; at += padded(words[at + Control.Length]) >> 2) {
      if (words[at + Control.Level] === level && words[at + Control.Type] === type) return at + Control.Value;
    }
    return -1;
  }

  /** A copy of the value of a control message, as 32-bit numbers; none if it did not come. */
  controlValues(message: number, level: number, type: number): number[] {
    const at = this.findControl(message, level, type);
    if (at < 0) return [];
    const bytes = this.words[at - Control.Value + Control.Length] - Control.HeaderBytes;
    return Array.from(this.words.subarray(at, at + (bytes >> 2)));
  }

  nameByte(message: number, offset: number): number {
    return (this.words[this.namesAt + message * Name.Words + (offset >> 2)] >>> (8 * (offset & 3))) & 0xff;
  }

  private point(at: number, address: number): void {
    this.words[at] = address;
    this.words[at + 1] = address / WORD_RANGE;
  }
}
