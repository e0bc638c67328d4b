import { readFileSync, writeFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { FwdError, located } from '../core/errors';

/** Runs `work`, and words a failure for a person: `cannot read a.pcap: no such file or directory`. */
export function onFile<T>(verb: 'read' | 'write', path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const cause = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1];
    throw cause ? new FwdError('FAILED_PRECONDITION', `cannot ${verb} ${path}: ${cause}`) : located(path, error);
  }
}

export function readFile(path: string): Buffer {
  return onFile('read', path, () => readFileSync(path));
}

/** Writes a whole document to `path`, or without one to standard output. */
export function deliver(text: string, path: string | undefined): void {
  if (path === undefined || path === '-') process.stdout.write(text);
  else onFile('write', path, () => writeFileSync(path, text));
}
