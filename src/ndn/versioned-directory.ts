import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { malformed, NdnError, reasonOf } from '../tlv/errors';

const FORMAT_FILE = 'FORMAT';
const UNFINISHED = '.tmp';

/** Runs file operations, and turns what the system refuses into UNAVAILABLE. */
export function onDisk<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw cause instanceof NdnError ? cause : new NdnError('UNAVAILABLE', `${path}: ${reasonOf(cause)}`, { cause });
  }
}

function withFile(path: string, flags: string, mode: number, work?: (descriptor: number) => void): void {
  const descriptor = openSync(path, flags, mode);
  try {
    work?.(descriptor);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** After a crash, the file is whole or absent. */
export function writeAtomically(path: string, text: string, mode: number): void {
  const unfinished = `${path}.${process.pid}${UNFINISHED}`;
  withFile(unfinished, 'w', mode, (descriptor) => writeFileSync(descriptor, text));
  renameSync(unfinished, path);
  if (process.platform !== 'win32') withFile(dirname(path), 'r', mode);
}

/** Whether the directory is missing, or holds nothing but what a crash left. */
export function isUnused(directory: string): boolean {
  try {
    return readdirSync(directory).every((file) => file.endsWith(UNFINISHED));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return true;
    throw error;
  }
}

export const isStamped = (directory: string): boolean => existsSync(join(directory, FORMAT_FILE));

export function checkFormat(directory: string, format: string): void {
  if (!isStamped(directory)) throw malformed(`${directory} has other files in it, and is not a "${format}"`);
  const found = readFileSync(join(directory, FORMAT_FILE), 'utf8').trim();
  if (found !== format) throw malformed(`${directory} is a ${JSON.stringify(found.slice(0, 80))}, not a "${format}"`);
}

/** Makes `directory` and stamps it with `format`, or checks that it bears that stamp. Never adopts others' files. */
export function claimDirectory(directory: string, format: string): void {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  if (isUnused(directory)) writeAtomically(join(directory, FORMAT_FILE), `${format}\n`, 0o644);
  checkFormat(directory, format);
}
