import { exactly } from '../text/numbers';
import { printable } from '../text/printable';

function withNumbers(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' ? exactly(value) : value;
}

/** JSON that is safe on a terminal. A 64-bit value is a number, or a string of digits from 2^53 on. */
export function jsonText(value: unknown, indent = 0): string {
  return JSON.stringify(value, withNumbers, indent).split('\n').map(printable).join('\n');
}
