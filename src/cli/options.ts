// Parsers for the values of options, and the foot of each command's help.
import { InvalidArgumentError } from 'commander';

export function positiveInteger(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError('It must be a whole number from 1 on.');
  return Number(text);
}

export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  fwdplane ${command}`).join('\n')}`;
}
