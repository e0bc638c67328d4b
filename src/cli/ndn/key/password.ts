// The password of a SafeBag. It is never an argument, which other users could read.
import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { invalidArgument } from '../../../tlv/errors';
import { readFile } from '../../files';

export interface PasswordOptions {
  passwordFile?: string;
}

export const PASSWORD_FILE = [
  '--password-file <file>',
  'its first line is the password of a SafeBag (default: FWDPLANE_PASSWORD, else ask at the terminal)',
] as const;

/** The password that was given without asking, if any. */
export function givenPassword({ passwordFile }: PasswordOptions): string | undefined {
  if (passwordFile === undefined) return process.env.FWDPLANE_PASSWORD;
  return String(readFile(passwordFile)).split(/\r?\n/, 1)[0];
}

export async function askPassword(question: string): Promise<string> {
  if (!process.stdin.isTTY)
    throw invalidArgument('a SafeBag needs a password: use --password-file or FWDPLANE_PASSWORD');
  const noEcho = new Writable({ write: (_chunk, _encoding, done): void => done() });
  const terminal = createInterface({ input: process.stdin, output: noEcho, terminal: true });
  const closed = new AbortController();
  terminal.once('close', () => closed.abort());
  process.stderr.write(question);
  try {
    return await terminal.question('', { signal: closed.signal });
  } finally {
    terminal.close();
    process.stderr.write('\n');
  }
}
