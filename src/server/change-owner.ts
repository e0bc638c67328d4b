import { spawnSync } from 'node:child_process';

/**
 * Gives a file, or a folder with all in it, to `USER`, `USER:GROUP` or `:GROUP`. It follows no link.
 * Node cannot look up an account by name, and `chown` can.
 */
export function changeOwner(path: string, account: string): void {
  const { status, stderr, error } = spawnSync('chown', ['-R', '-P', '-h', '--', account, path], { encoding: 'utf8' });
  if (status !== 0) throw error ?? new Error(stderr.trim());
}
