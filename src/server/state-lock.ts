// Keeps a second server out of a state directory. The lock belongs to a file in it, so it holds across namespaces and
// containers, and the system frees it however the process ends.
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { FwdError } from '../core/errors';
import { nativeIfAny } from '../sys/native';
import { clearSocketPath } from '../sys/socket-file';
import { codeOf } from '../sys/system-error';

type Unlock = () => void;

const { O_RDWR, O_CREAT, O_NONBLOCK } = constants;
/** The flags with which `open` itself takes an exclusive lock: libuv's on Windows, and that of macOS and the BSDs. */
const LOCK_ON_OPEN = process.platform === 'win32' ? 0x1000_0000 : 0x20 | O_NONBLOCK;

function lockByOpening(path: string): Unlock | undefined {
  try {
    const fd = openSync(path, O_RDWR | O_CREAT | LOCK_ON_OPEN, 0o600);
    return () => closeSync(fd);
  } catch (error) {
    if (['EAGAIN', 'EBUSY'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** For Linux without koffi: a socket that answers for as long as its server lives. */
async function lockByListening(directory: string): Promise<Unlock | undefined> {
  // By its descriptor, since the path of a socket has to be short.
  const fd = openSync(directory, 'r');
  const path = `/proc/self/fd/${fd}/lock.sock`;
  const socket = createServer((peer) => peer.destroy());
  const unlock = (): void => {
    socket.close();
    closeSync(fd);
  };
  const listening = async (): Promise<boolean> => (await once(socket.listen(path), 'listening')) !== undefined;
  if ((await clearSocketPath(path)) === undefined && (await listening().catch(() => false))) return unlock;
  unlock();
  return undefined;
}

async function lock(directory: string): Promise<Unlock | undefined> {
  const path = join(directory, 'lock');
  if (process.platform !== 'linux') return lockByOpening(path);
  const native = nativeIfAny();
  if (native === undefined) return lockByListening(directory);
  const fd = openSync(path, O_RDWR | O_CREAT, 0o600);
  if (native.tryLock(fd)) return () => closeSync(fd);
  closeSync(fd);
  return undefined;
}

/** Returns the function that lets the next server in. */
export async function lockState(directory: string): Promise<Unlock> {
  const unlock = await lock(directory);
  if (unlock !== undefined) return unlock;
  throw new FwdError('FAILED_PRECONDITION', `another server is using the state directory ${directory}`);
}
