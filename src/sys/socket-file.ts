// The place of a Unix socket in the file system.
import { lstatSync, mkdirSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname } from 'node:path';

/** A longer path would be cut short without a word. */
export const LONGEST_SOCKET_PATH = process.platform === 'linux' ? 107 : 103;

/** Only a refused connection shows that nobody listens: a busy or forbidden socket may well be alive. */
function isStale(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const probe = connect(path, () => {
      probe.destroy();
      resolve(false);
    });
    probe.on('error', (error: NodeJS.ErrnoException) => resolve(['ECONNREFUSED', 'ENOENT'].includes(error.code ?? '')));
  });
}

/** Makes the folder, and removes a socket that nobody listens on. Resolves to what is still in the way, if anything. */
export async function clearSocketPath(path: string): Promise<'file' | 'listener' | undefined> {
  mkdirSync(dirname(path), { recursive: true });
  const present = lstatSync(path, { throwIfNoEntry: false });
  if (present === undefined) return undefined;
  if (!present.isSocket()) return 'file';
  if (!(await isStale(path))) return 'listener';
  rmSync(path, { force: true });
  return undefined;
}
