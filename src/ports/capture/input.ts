/** Fills the start of `into`, and returns how much. 0 is the end. */
export type ByteSource = (into: Uint8Array) => number;

/** The file cannot be read past this point. */
export class Damage extends Error {}

const FIRST_WINDOW = 65_536;
const LONGEST_RECORD = 16 << 20;

/** A window that slides over a file, and holds one record whole. Offsets count from the start of that record. */
export class Input {
  bytes: Buffer = Buffer.alloc(FIRST_WINDOW);
  /** Where the record is in `bytes`. */
  at = 0;
  /** Where the record is in the file. */
  position = 0;
  littleEndian = true;
  private end = 0;

  constructor(private readonly source: ByteSource) {}

  get exhausted(): boolean {
    return !this.has(1);
  }

  /** Brings `length` bytes into the window. False if the file ends first. */
  has(length: number): boolean {
    if (this.end - this.at >= length) return true;
    const window = length > this.bytes.length ? Buffer.alloc(length) : this.bytes;
    this.end = this.bytes.copy(window, 0, this.at, this.end);
    this.bytes = window;
    this.at = 0;
    while (this.end < length) {
      const count = this.source(window.subarray(this.end));
      if (count === 0) return false;
      this.end += count;
    }
    return true;
  }

  need(length: number): void {
    if (length > LONGEST_RECORD) throw this.damage(`a record of ${length} bytes; the limit is ${LONGEST_RECORD}`);
    if (!this.has(length)) throw new Damage(`the file is cut off in the record at byte ${this.position}`);
  }

  /** Moves to the next record. The bytes of this one stay put until the next `has`. */
  skip(length: number): void {
    this.at += length;
    this.position += length;
  }

  /** Takes the byte order in which `offset` holds one of `magics`. False if neither does. */
  chooseOrder(offset: number, ...magics: number[]): boolean {
    this.littleEndian = magics.includes(this.bytes.readUInt32LE(this.at + offset));
    return magics.includes(this.uint32(offset));
  }

  uint8(offset: number): number {
    return this.bytes[this.at + offset];
  }

  uint16(offset: number): number {
    return this.littleEndian ? this.bytes.readUInt16LE(this.at + offset) : this.bytes.readUInt16BE(this.at + offset);
  }

  uint32(offset: number): number {
    return this.littleEndian ? this.bytes.readUInt32LE(this.at + offset) : this.bytes.readUInt32BE(this.at + offset);
  }

  int64(offset: number): number {
    const at = this.at + offset;
    return Number(this.littleEndian ? this.bytes.readBigInt64LE(at) : this.bytes.readBigInt64BE(at));
  }

  damage(what: string): Damage {
    return new Damage(`the file is damaged at byte ${this.position}: ${what}`);
  }
}
