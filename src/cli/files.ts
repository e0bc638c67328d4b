import { randomUUID } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fsyncSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { FwdError, located } from '../core/errors';
import { realPath } from '../provision/paths';
import { isStandardOutput } from './standard-streams';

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

function writePieces(fd: number, pieces: Iterable<string>, sync: boolean): void {
  try {
    for (const piece of pieces) writeFileSync(fd, piece);
    if (sync) fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** The file that was there stays until the new one is whole, and gives it its mode and, if it can, its owner. */
function replaceFile(path: string, pieces: Iterable<string>, old: Stats | undefined): void {
  if (old !== undefined) accessSync(path, constants.W_OK);
  const target = realPath(path);
  const partial = join(dirname(target), `.${randomUUID()}.part`);
  const fd = openSync(partial, 'wx', old?.mode);
  try {
    if (old !== undefined) {
      if (process.geteuid?.() === 0) fchownSync(fd, old.uid, old.gid);
      fchmodSync(fd, old.mode);
    }
    writePieces(fd, pieces, true);
    renameSync(partial, target);
  } finally {
    rmSync(partial, { force: true });
  }
}

function mayWrite(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function writeFile(path: string, pieces: Iterable<string>): void {
  const old = statSync(path, { throwIfNoEntry: false });
  // A device or a pipe cannot be replaced, nor can a file in a folder that is closed to us.
  if (old === undefined || (old.isFile() && mayWrite(dirname(realPath(path))))) replaceFile(path, pieces, old);
  else writePieces(openSync(path, 'w'), pieces, false);
}

/** Writes a whole document to `path`, or without one to standard output. */
export function deliver(text: string | Iterable<string>, path: string | undefined): void {
  const pieces = typeof text === 'string' ? [text] : text;
  if (path !== undefined && !isStandardOutput(path)) onFile('write', path, () => writeFile(path, pieces));
  else for (const piece of pieces) process.stdout.write(piece);
}
