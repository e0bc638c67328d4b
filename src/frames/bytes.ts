import { invalid } from '../core/errors';

/** A part of a header: its value, its width in bits, and its name where a user may have given it. */
export type Bits = readonly [value: number, width: number, name?: string];

/** Lays `fields` out one after another, big-endian. Their widths add up to whole bytes. */
export function pack(...fields: Bits[]): Buffer {
  const bytes: number[] = [];
  let pending = 0;
  let pendingWidth = 0;
  for (const [value, width, name] of fields) {
    if (!Number.isInteger(value) || value < 0 || value >= 2 ** width) {
      throw invalid(`${name} is ${value}, and must be a whole number from 0 to ${2 ** width - 1}`);
    }
    pending = pending * 2 ** width + value;
    for (pendingWidth += width; pendingWidth >= 8; pendingWidth -= 8) {
      const unit = 2 ** (pendingWidth - 8);
      bytes.push(Math.floor(pending / unit));
      pending %= unit;
    }
  }
  return Buffer.from(bytes);
}
