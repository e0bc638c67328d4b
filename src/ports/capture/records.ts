import type { CapturedFrame } from './format';
import type { Input } from './input';

/** Walks the packet records of one file format. */
export abstract class Records implements CapturedFrame {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  seconds = 0;
  nanoseconds = 0;
  linkType = 0;
  /** Whether the frame was longer than what the file kept of it. */
  snapped = false;
  /** Of every interface so far. */
  readonly linkTypes = new Set<number>();

  constructor(protected readonly input: Input) {}

  /** False at the end of the file. Throws Damage. */
  abstract next(): boolean;

  protected locate(offset: number, length: number, originalLength: number): void {
    this.bytes = this.input.bytes;
    this.start = this.input.at + offset;
    this.end = this.start + length;
    this.snapped = length < originalLength;
  }
}
