// Parsers for the values of options, and the foot of each command's help.
import { InvalidArgumentError, Option } from 'commander';

export function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number, ${range}.`);
  };
}

export function examples(...commands: string[]): string {
  return `\nExamples:\n${commands.map((command) => `  fwdplane ${command}`).join('\n')}`;
}

/** For a flag that may be given several times. */
export const collect = (value: string, before: string[] = []): string[] => [...before, value];

export function outputOption(): Option {
  return new Option('-o, --output <FILE>', 'write a file, not standard output');
}

export function pluginOption(): Option {
  const help = 'a module whose default export lists kinds of its own (repeatable)';
  return new Option('--plugin <FILE>', help).argParser(collect);
}
