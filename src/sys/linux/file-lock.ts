import { Errno, errno, libc, systemError } from './libc';

const LOCK_EX = 2;
const LOCK_NB = 4;

/** Takes the exclusive lock of an open file, until that is closed. False if another has it. */
export function tryLock(fd: number): boolean {
  if (libc.flock(fd, LOCK_EX | LOCK_NB) === 0) return true;
  if (errno() === Errno.EWOULDBLOCK) return false;
  throw systemError('flock');
}
