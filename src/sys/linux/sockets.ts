import { SOCKET_BUFFER_BYTES } from '../datagram-socket';
import { check, libc } from './libc';

export const AF_UNIX = 1;

export const enum SocketType {
  Stream = 1,
  Datagram = 2,
  Raw = 3,
  SequencedPacket = 5,
  NonBlocking = 0x800,
  CloseOnExec = 0x80000,
}

export const enum SocketOption {
  Level = 1,
  ReuseAddress = 2,
  Error = 4,
  SendBuffer = 7,
  ReceiveBuffer = 8,
  AttachFilter = 26,
  DetachFilter = 27,
  ForceSendBuffer = 32,
  ForceReceiveBuffer = 33,
  MemoryInfo = 55,
  BindToIndex = 62,
}

/** Opens a non-blocking socket and hands it to `setUp`. Closes it again if that throws. */
export function withSocket<T>(domain: number, type: SocketType, setUp: (fd: number) => T): T {
  const fd = check('socket', libc.socket(domain, type | SocketType.NonBlocking | SocketType.CloseOnExec, 0));
  try {
    return setUp(fd);
  } catch (error) {
    libc.close(fd);
    throw error;
  }
}

/** False if the kernel refuses. */
export function tryOption(fd: number, level: number, name: number, value: number | NodeJS.ArrayBufferView): boolean {
  const memory = typeof value === 'number' ? Int32Array.of(value) : value;
  return libc.setsockopt(fd, level, name, memory, memory.byteLength) === 0;
}

export function setOption(fd: number, level: number, name: number, value: number | NodeJS.ArrayBufferView): void {
  check('setsockopt', tryOption(fd, level, name, value) ? 0 : -1);
}

/** An option that is `count` 32-bit numbers. They are 0 if the kernel does not know it. */
export function readOption(fd: number, level: number, name: number, count: number): Uint32Array {
  const value = new Uint32Array(count);
  libc.getsockopt(fd, level, name, value, Int32Array.of(value.byteLength));
  return value;
}

export function enlargeBuffers(fd: number, bytes: number = SOCKET_BUFFER_BYTES): void {
  const set = (name: SocketOption): boolean => tryOption(fd, SocketOption.Level, name, bytes);
  if (!set(SocketOption.ForceSendBuffer)) set(SocketOption.SendBuffer);
  if (!set(SocketOption.ForceReceiveBuffer)) set(SocketOption.ReceiveBuffer);
}

/** Clears the pending error, which would otherwise keep waking the poller. */
export function takeError(fd: number): void {
  readOption(fd, SocketOption.Level, SocketOption.Error, 1);
}
