import type { CapturedFrame } from './format';
import type { Input } from './input';

/** Walks the packet records of one file format. */
export abstract class Records implements CapturedFrame {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  missing = 0;
  number = 0;
  seconds = 0;
  nanoseconds = 0;
  linkType = 0;
  /** Of every interface so far. */
  readonly linkTypes = new Set<number>();

  constructor(protected readonly input: Input) {}

  /** False if the next frame has not all come. Throws Damage. */
  abstract next(): boolean;

  /** The last `fcsBytes` of the frame on the wire are its check sequence, which is no part of it. */
  protected locate(offset: number, captured: number, onWire: number, fcsBytes: number): void {
    const whole = Math.max(Math.max(onWire, captured) - fcsBytes, 0);
    const kept = Math.min(captured, whole);
    this.bytes = this.input.bytes;
    this.start = this.input.at + offset;
    this.end = this.start + kept;
    this.missing = whole - kept;
    this.number++;
  }
}
