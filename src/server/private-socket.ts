import { chmodSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { clearSocketPath, LONGEST_SOCKET_PATH } from '../sys/socket-file';
import { changeOwner } from './change-owner';
import type { SocketFile } from './grpc-address';

/**
 * Has `bind` make the socket in a closed folder, and moves it into place once it has its owner and mode, so that
 * nobody can connect in between. Returns the function that removes it.
 */
export async function placeSocket(file: SocketFile, bind: (path: string) => Promise<unknown>): Promise<() => void> {
  const { path, owner, group, mode } = file;
  const obstacle = await clearSocketPath(path);
  if (obstacle !== undefined) throw new Error(obstacle === 'file' ? 'it is not a socket' : 'the address is in use');
  const folder = mkdtempSync(join(dirname(path), '.'));
  try {
    const hidden = join(folder, 's');
    if (Math.max(Buffer.byteLength(path), Buffer.byteLength(hidden)) > LONGEST_SOCKET_PATH) {
      throw new Error('the path is too long for a socket');
    }
    await bind(hidden);
    chmodSync(hidden, mode);
    if (owner ?? group) changeOwner(hidden, `${owner ?? ''}${group === undefined ? '' : `:${group}`}`);
    renameSync(hidden, path);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return (): void => {
    try {
      rmSync(path, { force: true });
    } catch {
      // After root is given up, the folder may be out of reach. The next start takes a stale socket over.
    }
  };
}
