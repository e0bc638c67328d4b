import { once } from 'node:events';
import { statSync } from 'node:fs';
import { createServer } from 'node:net';
import { FwdError } from '../core/errors';

/**
 * Keeps a second server out of a state directory, and returns the function that lets it in again.
 * The lock is an abstract socket, which Linux frees however the process ends. Other systems have none.
 */
export async function lockState(directory: string): Promise<() => void> {
  if (process.platform !== 'linux') return (): void => {};
  const { dev, ino } = statSync(directory, { bigint: true });
  const lock = createServer((socket) => socket.destroy());
  await once(lock.listen(`\0fwdplane-state-${dev}-${ino}`), 'listening').catch(() => {
    throw new FwdError('FAILED_PRECONDITION', `another server is using the state directory ${directory}`);
  });
  return (): void => void lock.close();
}
