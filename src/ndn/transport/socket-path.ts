// Where a forwarder's Unix socket is. `fwdplane serve` and the library both follow this rule.
import { existsSync, lstatSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { NdnError } from '../../tlv/errors';

export const SYSTEM_SOCKET_PATH = process.platform === 'darwin' ? '/var/run/nfd/nfd.sock' : '/run/nfd/nfd.sock';

/** The socket of a forwarder that may not write to the system's directory. */
function userSocketPath(env: NodeJS.ProcessEnv = process.env): string {
  const runtime = env.XDG_RUNTIME_DIR;
  const usable = runtime && isPrivate(runtime);
  return join(usable ? join(runtime, 'fwdplane') : join(tmpdir(), `fwdplane-${process.getuid?.() ?? 0}`), 'nfd.sock');
}

/** Anyone can make a directory under /tmp, so one that is not ours alone could hold an impostor's socket. */
function isPrivate(directory: string): boolean {
  if (!existsSync(directory)) return false;
  const status = lstatSync(directory);
  return status.isDirectory() && (!process.getuid || (status.uid === process.getuid() && (status.mode & 0o077) === 0));
}

/** For a server: makes the directory of {@link userSocketPath} at mode 0700, and returns that path. */
export function prepareUserSocketPath(env: NodeJS.ProcessEnv = process.env): string {
  const path = userSocketPath(env);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  if (isPrivate(dirname(path))) return path;
  throw new NdnError('UNAVAILABLE', `${dirname(path)} must be a directory of this user's, at mode 0700`);
}

/** For a client: the sockets to try, in order. */
export function socketSearchPath(env: NodeJS.ProcessEnv = process.env): string[] {
  const path = userSocketPath(env);
  return isPrivate(dirname(path)) ? [SYSTEM_SOCKET_PATH, path] : [SYSTEM_SOCKET_PATH];
}
