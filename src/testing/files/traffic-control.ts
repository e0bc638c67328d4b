// Amounts as Linux's tc takes them, which is how Mini-NDN and containerlab pass them on.
import { invalid, quote } from '../../core/errors';

type Units = Readonly<Record<string, number>>;

function amount(text: string, units: Units): number {
  const [, digits, unit] = /^(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)(.*)$/.exec(text.toLowerCase()) ?? [];
  if (digits !== undefined && Object.hasOwn(units, unit)) return Number(digits) * units[unit];
  const known = Object.keys(units).filter(Boolean);
  throw invalid(`${quote(text)} is not a number${known.length > 0 ? `, with or without ${known.join(', ')}` : ''}`);
}

/** A bare number is microseconds. */
export const milliseconds = (text: string): number =>
  amount(text, { '': 0.001, us: 0.001, usec: 0.001, ms: 1, msec: 1, s: 1000, sec: 1000 });

export const chance = (percent: string): number => amount(percent, { '': 1, '%': 1 }) / 100;

export const count = (text: string): number => amount(text, { '': 1 });

export const bitsPerSecond = (text: string, bare: number): number =>
  amount(text, { '': bare, bit: 1, kbit: 1e3, mbit: 1e6, gbit: 1e9 });
