// How a container is shared with threads that only read it. Its one writer calls `share` after each change. That moves
// its arrays to shared memory, if they are not there yet, and gives a small message. A reader has an empty container of
// the same shape, and hands each message to `follow`. No reader may run between a change and its `follow`.
import type { Transaction } from '../transaction';

export interface Sharable<Message = unknown> {
  /** With `whole`, the message is for readers that have had none. */
  share(whole: boolean): Message;
  /** It must not read what is shared, since the writer may be at its next change already. */
  follow(message: Message, tx: Transaction): void;
}

/** All of a table that is in memory once. */
export interface SharedContents<Message = unknown> extends Sharable<Message> {
  /** The writer calls it before each change. */
  beforeChange: (() => void) | undefined;
  /** Rough counts of bytes: those that it has, and those that it has let go of so far. */
  readonly allocated: number;
  readonly discarded: number;
}

export type Numbers = Uint8Array | Int32Array | Float64Array;

interface KindOf<T extends Numbers> {
  readonly BYTES_PER_ELEMENT: number;
  new (lengthOrMemory: number | SharedArrayBuffer): T;
}

/**
 * Fewer bytes are copied into each message instead. The time to post a message grows with the square of the shared
 * buffers in it, and a graph may have very many small tables.
 */
export function isWorthSharing(bytes: number): boolean {
  return bytes >= 16_384;
}

/** Zeros, of the same kind as `model`. */
export function newLike<T extends Numbers>(model: T, length: number, shared: boolean): T {
  const Kind = model.constructor as unknown as KindOf<T>;
  return new Kind(shared && length > 0 ? new SharedArrayBuffer(length * Kind.BYTES_PER_ELEMENT) : length);
}

/** The array itself, if it is there already. */
export function inSharedMemory<T extends Numbers>(array: T): T {
  if (array.buffer instanceof SharedArrayBuffer) return array;
  const moved = newLike(array, array.length, true);
  moved.set(array);
  return moved;
}

/** The array to use from now on, and to put in each message. */
export function forSharing<T extends Numbers>(array: T): T {
  return isWorthSharing(array.byteLength) ? inSharedMemory(array) : array;
}
