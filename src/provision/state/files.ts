import { closeSync, existsSync, fsyncSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { FwdError, messageOf } from '../../core/errors';

/** The ending of a file that is being written, and that a crash may leave behind. */
export const UNFINISHED = '.new';

export function syncFile(path: string): void {
  // Windows syncs only what is open for writing.
  sync(path, 'r+');
}

/** Makes the names in a folder last. Windows has no way to, and its file system needs none. */
export function syncFolder(path: string): void {
  if (process.platform !== 'win32') sync(path, 'r');
}

function sync(path: string, flags: string): void {
  const fd = openSync(path, flags);
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** Gives the unfinished file its real name, in one step. */
export function finish(path: string): void {
  syncFile(path + UNFINISHED);
  renameSync(path + UNFINISHED, path);
  syncFolder(dirname(path));
}

/** Runs `work`, and turns a failure of the disk into a refusal. */
export function saving<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new FwdError('RESOURCE_EXHAUSTED', `the change cannot be saved: ${messageOf(error)}`);
  }
}

/** Replaces a file, so that a crash leaves the old one or the new. */
export function writeWhole(path: string, content: string | Uint8Array): void {
  try {
    writeFileSync(path + UNFINISHED, content, { mode: 0o600 });
    finish(path);
  } finally {
    rmSync(path + UNFINISHED, { force: true });
  }
}

export function writePairs(path: string, pairs: Iterable<[string, string]>): void {
  saving(() => writeWhole(path, JSON.stringify([...pairs])));
}

/** Undefined if there is no such file. One that cannot be read or decoded is damaged. */
export function readWhole<T>(path: string, decode: (bytes: Buffer) => T): T | undefined {
  try {
    return existsSync(path) ? decode(readFileSync(path)) : undefined;
  } catch (error) {
    throw new FwdError('DATA_LOSS', `${path} is damaged: ${messageOf(error)}`);
  }
}

export function readPairs(path: string): Map<string, string> {
  return readWhole(path, (bytes) => new Map<string, string>(JSON.parse(bytes.toString()))) ?? new Map();
}
