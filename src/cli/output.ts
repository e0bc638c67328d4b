// What commands write to standard output.

import { printable } from '../text/printable';
import { jsonText } from '../views/json';

export function print(lines: readonly string[], to: NodeJS.WritableStream = process.stdout): void {
  to.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printJson(value: unknown, to: NodeJS.WritableStream = process.stdout): void {
  to.write(`${jsonText(value, 2)}\n`);
}

/** For a stream: one value a line. */
export function printJsonLine(value: unknown): void {
  process.stdout.write(`${jsonText(value)}\n`);
}
