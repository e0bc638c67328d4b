import { closeSync, existsSync, fsyncSync, openSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { FwdError, messageOf } from '../../core/errors';

/** The ending of a file that is being written, and that a crash may leave behind. */
export const UNFINISHED = '.new';

export function syncPath(path: string): void {
  const fd = openSync(path, 'r');
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** Gives the unfinished file its real name, in one step. */
export function finish(path: string): void {
  renameSync(path + UNFINISHED, path);
  syncPath(dirname(path));
}

/** Runs `work`, and turns a failure of the disk into a refusal. */
export function saving<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new FwdError('RESOURCE_EXHAUSTED', `the change cannot be saved: ${messageOf(error)}`);
  }
}

/** Replaces a small file, so that a crash leaves the old one or the new. */
export function writeWhole(path: string, text: string): void {
  writeFileSync(path + UNFINISHED, text, { mode: 0o600 });
  syncPath(path + UNFINISHED);
  finish(path);
}

export function writePairs(path: string, pairs: Iterable<[string, string]>): void {
  saving(() => writeWhole(path, JSON.stringify([...pairs])));
}

export function readPairs(path: string): Map<string, string> {
  try {
    return new Map(existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : []);
  } catch (error) {
    throw new FwdError('DATA_LOSS', `${path} is damaged: ${messageOf(error)}`);
  }
}
