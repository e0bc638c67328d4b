import type { Wire } from './bytes';
import { elementSize, writeHeader, writeNatural } from './numbers';

const CHUNK_SIZE = 256;

/** Collects an encoding: in one buffer if its size is given, else in a wire that borrows large values. */
export class Writer {
  /** How many bytes have been written. */
  offset = 0;
  private readonly parts: Uint8Array[] = [];
  private buffer: Uint8Array;
  private start = 0;
  private at = 0;

  constructor(private readonly exactSize?: number) {
    this.buffer = new Uint8Array(exactSize ?? CHUNK_SIZE);
  }

  header(type: number, length: number): void {
    const at = this.reserve(elementSize(type, length) - length);
    writeHeader(this.buffer, at, type, length);
  }

  natural(value: number, width: number): void {
    const at = this.reserve(width);
    writeNatural(this.buffer, at, value, width);
  }

  bytes(value: Uint8Array): void {
    const at = this.reserve(value.length);
    this.buffer.set(value, at);
  }

  /** Like `bytes`, but a wire takes the caller's buffer itself. */
  borrow(value: Uint8Array): void {
    if (this.exactSize !== undefined) {
      this.bytes(value);
    } else {
      this.closePart();
      this.parts.push(value);
      this.offset += value.length;
    }
  }

  /** The result, when the size was given. */
  toBytes(): Uint8Array {
    return this.buffer;
  }

  toWire(): Wire {
    this.closePart();
    return this.parts;
  }

  private reserve(count: number): number {
    if (this.at + count > this.buffer.length) {
      this.closePart();
      this.buffer = new Uint8Array(Math.max(count, CHUNK_SIZE));
      this.start = this.at = 0;
    }
    this.offset += count;
    this.at += count;
    return this.at - count;
  }

  private closePart(): void {
    if (this.at > this.start) this.parts.push(this.buffer.subarray(this.start, this.at));
    this.start = this.at;
  }
}
