import { joinWire, NO_BYTES, toWire, type Wire, wireLength } from './bytes';
import { malformed } from './errors';
import { readBigNatural, SATURATED, varNumberSizeOf } from './numbers';

/** Reads TLV from one buffer or from a wire of several. What it returns are views of its input. */
export class Reader {
  /** How many bytes have been read. */
  offset = 0;
  readonly length: number;
  private readonly parts: Wire;
  private part: Uint8Array = NO_BYTES;
  private nextPart = 0;
  private at = 0;

  constructor(input: Uint8Array | Wire) {
    this.parts = toWire(input);
    this.length = wireLength(this.parts);
  }

  get remaining(): number {
    return this.length - this.offset;
  }

  readByte(): number {
    this.consume(1);
    this.findByte();
    return this.part[this.at++];
  }

  /** A big-endian integer of `width` bytes, saturating at 2^53 - 1. */
  readNatural(width: number): number {
    let value = 0;
    for (let index = 0; index < width; index++) value = value * 256 + this.readByte();
    return Math.min(value, SATURATED);
  }

  readBigNatural(width: number): bigint {
    return readBigNatural(this.readBytes(width), 0, width);
  }

  /** Saturates at 2^53 - 1. */
  readVarNumber(): number {
    const first = this.readByte();
    return first < 253 ? first : this.readNatural(varNumberSizeOf(first) - 1);
  }

  readBigVarNumber(): bigint {
    const first = this.readByte();
    return first < 253 ? BigInt(first) : this.readBigNatural(varNumberSizeOf(first) - 1);
  }

  /** Reads a TLV-LENGTH, and checks that the value ends by offset `end`. */
  readLength(end: number = this.length): number {
    const length = this.readVarNumber();
    const left = end - this.offset;
    if (length > left) throw malformed(`TLV-LENGTH is ${length}, but only ${Math.max(left, 0)} bytes follow`);
    return length;
  }

  /** Reads the header of an element that must be of `type`, and returns its length. */
  enter(type: number, end: number = this.length): number {
    const found = this.readVarNumber();
    if (found !== type) throw malformed(`expected type ${type}, found type ${found}`);
    return this.readLength(end);
  }

  /** Copies only when the bytes span buffers. */
  readBytes(count: number): Uint8Array {
    const wire = this.readWire(count);
    return wire.length === 1 ? wire[0] : joinWire(wire);
  }

  /** Never copies. */
  readWire(count: number): Uint8Array[] {
    this.consume(count);
    const wire: Uint8Array[] = [];
    for (let left = count; left > 0; ) {
      this.findByte();
      const taken = Math.min(left, this.part.length - this.at);
      wire.push(new Uint8Array(this.part.buffer, this.part.byteOffset + this.at, taken));
      this.at += taken;
      left -= taken;
    }
    return wire;
  }

  skip(count: number): void {
    this.readWire(count);
  }

  expectEnd(): void {
    if (this.remaining > 0) throw malformed(`${this.remaining} bytes follow the element`);
  }

  private consume(count: number): void {
    if (!(count >= 0 && count <= this.remaining)) throw malformed(`the input ends early, at byte ${this.length}`);
    this.offset += count;
  }

  private findByte(): void {
    while (this.at === this.part.length) {
      this.part = this.parts[this.nextPart++];
      this.at = 0;
    }
  }
}
