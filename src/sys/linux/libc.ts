import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import type * as Koffi from 'koffi' with { 'resolution-mode': 'import' };
import { SystemError } from '../system-error';

// koffi has a CommonJS build, but typings only for its ES module.
export const koffi: typeof Koffi = require('koffi');

type Memory = NodeJS.ArrayBufferView | null;

interface Libc {
  socket(domain: number, type: number, protocol: number): number;
  bind(fd: number, address: Memory, length: number): number;
  connect(fd: number, address: Memory, length: number): number;
  getsockname(fd: number, address: Memory, length: Int32Array): number;
  setsockopt(fd: number, level: number, name: number, value: Memory, length: number): number;
  getsockopt(fd: number, level: number, name: number, value: Memory, length: Int32Array): number;
  recvmmsg(fd: number, messages: Memory, count: number, flags: number, timeout: null): number;
  sendmmsg(fd: number, messages: Memory, count: number, flags: number): number;
  recv(fd: number, into: Memory, length: number, flags: number): number;
  send(fd: number, from: Memory, length: number, flags: number): number;
  read(fd: number, into: Memory, length: number): number;
  writev(fd: number, parts: Memory, count: number): number;
  open(path: string, flags: number): number;
  ioctl(fd: number, request: number, argument: Memory): number;
  ioctlValue(fd: number, request: number, argument: number): number;
  mmap(address: number, length: number, protection: number, flags: number, fd: number, offset: number): number;
  munmap(address: number, length: number): number;
  epollCreate(flags: number): number;
  epollControl(epoll: number, operation: number, fd: number, event: Memory): number;
  epollWait(epoll: number, events: Memory, count: number, timeoutMs: number): number;
  listen(fd: number, backlog: number): number;
  accept(fd: number, address: null, length: null, flags: number): number;
  write(fd: number, from: Memory, length: number): number;
  fcntl(fd: number, command: number, argument: number): number;
  memfdCreate(name: string, flags: number): number;
  eventfd(count: number, flags: number): number;
  descriptorLimit(): number;
  ifNameToIndex(name: string): number;
  flock(fd: number, operation: number): number;
  syscall(number: number, command: number, argument: Memory, length: number): number;
  memmove(to: Memory, from: Memory, length: number): number;
  dup3(from: number, to: number, flags: number): number;
  close(fd: number): number;
}

// The process's own symbols, so that it does not matter whether its libc is glibc or musl.
const self = koffi.load(null);

export const libc: Libc = {
  socket: self.func('int socket(int, int, int)'),
  bind: self.func('int bind(int, void *, uint32_t)'),
  connect: self.func('int connect(int, void *, uint32_t)'),
  getsockname: self.func('int getsockname(int, void *, void *)'),
  setsockopt: self.func('int setsockopt(int, int, int, void *, uint32_t)'),
  getsockopt: self.func('int getsockopt(int, int, int, void *, void *)'),
  recvmmsg: self.func('int recvmmsg(int, void *, uint32_t, int, void *)'),
  sendmmsg: self.func('int sendmmsg(int, void *, uint32_t, int)'),
  recv: self.func('long recv(int, void *, size_t, int)'),
  send: self.func('long send(int, void *, size_t, int)'),
  read: self.func('long read(int, void *, size_t)'),
  writev: self.func('long writev(int, void *, int)'),
  listen: self.func('int listen(int, int)'),
  accept: self.func('int accept4(int, void *, void *, int)'),
  write: self.func('long write(int, void *, size_t)'),
  memfdCreate: self.func('int memfd_create(const char *, uint32_t)'),
  eventfd: self.func('int eventfd(uint32_t, int)'),
  // These are variadic, but Linux on x64 and arm64 passes variadic integers and pointers like any others.
  open: self.func('int open(const char *, int)'),
  fcntl: self.func('int fcntl(int, int, long)'),
  ioctl: self.func('int ioctl(int, unsigned long, void *)'),
  ioctlValue: self.func('int ioctl(int, unsigned long, unsigned long)'),
  syscall: self.func('long syscall(long, long, void *, long)'),
  memmove: self.func('intptr_t memmove(void *, void *, size_t)'),
  mmap: self.func('intptr_t mmap(intptr_t, size_t, int, int, int, long)'),
  munmap: self.func('int munmap(intptr_t, size_t)'),
  epollCreate: self.func('int epoll_create1(int)'),
  epollControl: self.func('int epoll_ctl(int, int, int, void *)'),
  epollWait: self.func('int epoll_wait(int, void *, int, int)'),
  descriptorLimit: self.func('int getdtablesize()'),
  ifNameToIndex: self.func('uint32_t if_nametoindex(const char *)'),
  flock: self.func('int flock(int, int)'),
  dup3: self.func('int dup3(int, int, int)'),
  close: self.func('int close(int)'),
};

// Node unloads an addon with the last worker that uses it, before libuv has called back into it to finish closing
// poll handles, and the process crashes. RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE keeps it in memory.
if (!isMainThread) {
  const addon = /\/.*koffi\.node$/m.exec(readFileSync('/proc/self/maps', 'utf8'));
  if (addon !== null) self.func('void *dlopen(const char *, int)')(addon[0], 0x1005);
}

export const Errno = constants.errno;

/** Of the last call on this thread. */
export function errno(): number {
  return koffi.errno();
}

const ERRNO_NAMES: ReadonlyMap<number, string> = new Map(
  Object.entries(Errno)
    .reverse()
    .map(([name, number]) => [number, name]),
);

export function errnoName(number: number): string {
  return ERRNO_NAMES.get(number) ?? `errno ${number}`;
}

export function systemError(syscall: string, number: number = errno()): SystemError {
  return new SystemError(errnoName(number), syscall, getSystemErrorMap().get(-number)?.[1] ?? 'failed');
}

/** `result`, unless it says that the call failed. */
export function check(syscall: string, result: number): number {
  if (result < 0) throw systemError(syscall);
  return result;
}

/** Where `memory` is, for a struct to point at. Whoever stores it must also keep `memory` alive. */
export function addressOf(memory: NodeJS.ArrayBufferView): number {
  // V8 keeps a small array on its heap, where it moves, until its buffer is asked for.
  // User addresses have at most 52 bits, so a double holds them.
  return Number(koffi.address(memory.buffer)) + memory.byteOffset;
}

/** Runs a call on the thread pool. For those that wait out a grace period of the kernel: tens of milliseconds. */
export function offThread<A extends unknown[]>(call: (...args: A) => number, ...args: A): Promise<number> {
  const { async: later } = call as unknown as { async(...all: unknown[]): void };
  return new Promise((resolve) => later(...args, (error: unknown, result: number) => resolve(error ? -1 : result)));
}

/** The address of a buffer that is seldom another than last time. It keeps that buffer alive. */
export class AddressCache {
  address = Number.NaN;
  private memory: Uint8Array | undefined = undefined;

  follow(memory: Uint8Array): void {
    if (memory === this.memory) return;
    this.memory = memory;
    this.address = addressOf(memory);
  }
}
