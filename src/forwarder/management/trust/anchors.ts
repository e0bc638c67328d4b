import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { invalid, messageOf } from '../../../core/errors';
import { Certificate } from '../../../ndn/security/certificate';

const MOST_FILES = 1024;
const LARGEST_FILE = 1 << 20;

export function decodeAnchors(bytes: Uint8Array, place: string): Certificate[] {
  try {
    return Certificate.decodeAll(bytes);
  } catch (error) {
    throw invalid(`${place}: ${messageOf(error)}`);
  }
}

/** The certificates in a file, or in the files of a directory. What cannot be read is reported, and trusts nobody. */
export function readAnchors(path: string, report: (path: string, cause: string) => void): Certificate[] {
  const tolerant = <T>(file: string, read: () => T[]): T[] => {
    try {
      return read();
    } catch (error) {
      report(file, messageOf(error));
      return [];
    }
  };
  const files = tolerant(path, () =>
    statSync(path).isDirectory() ? readdirSync(path).map((name) => join(path, name)) : [path],
  );
  if (files.length > MOST_FILES) report(path, `only ${MOST_FILES} files are read`);
  return files.slice(0, MOST_FILES).flatMap((file) =>
    tolerant(file, () => {
      const stats = statSync(file);
      if (!stats.isFile() || stats.size > LARGEST_FILE) throw new Error('it is not a file of at most 1 MiB');
      return Certificate.decodeAll(readFileSync(file));
    }),
  );
}
