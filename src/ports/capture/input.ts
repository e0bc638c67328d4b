/** The file cannot be read past this point. */
export class Damage extends Error {}

const LONGEST_RECORD = 16 << 20;

/** The bytes of a file that have come and are not yet read. Offsets count from the start of the record in hand. */
export class Input {
  bytes: Buffer = Buffer.alloc(0);
  /** Where the record is in `bytes`. */
  at = 0;
  /** Where the record is in the file. */
  position = 0;
  littleEndian = true;
  private end = 0;

  /** Copies `chunk`. The bytes of earlier records stay put until this is called. */
  append(chunk: Uint8Array): void {
    if (this.end + chunk.length > this.bytes.length) {
      const needed = this.end - this.at + chunk.length;
      const window = needed > this.bytes.length ? Buffer.alloc(2 * needed) : this.bytes;
      this.end = this.bytes.copy(window, 0, this.at, this.end);
      this.bytes = window;
      this.at = 0;
    }
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
  }

  /** Whether `length` bytes of the record have come. */
  has(length: number): boolean {
    if (length > LONGEST_RECORD) throw this.damage(`a record of ${length} bytes; the limit is ${LONGEST_RECORD}`);
    return this.end - this.at >= length;
  }

  /** Moves to the next record. */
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
