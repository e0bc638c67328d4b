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
  /** About what it has taken at most. */
  readonly bytes: number;
}

export type Numbers = Uint8Array | Int32Array | Float64Array;

interface KindOf<T extends Numbers> {
  readonly BYTES_PER_ELEMENT: number;
  new (lengthOrMemory: number | SharedArrayBuffer): T;
}

/**
 * A shorter array is copied into each message instead. The time to post a message grows with the square of the shared
 * buffers in it, and a graph may have very many small tables.
 */
const LEAST_SHARED_BYTES = 16_384;

export function isCopied({ byteLength }: Numbers): boolean {
  return byteLength > 0 && byteLength < LEAST_SHARED_BYTES;
}

/** Zeros, of the same kind as `model`. */
export function newLike<T extends Numbers>(model: T, length: number, shared: boolean): T {
  const Kind = model.constructor as unknown as KindOf<T>;
  const bytes = length * Kind.BYTES_PER_ELEMENT;
  return new Kind(shared && bytes >= LEAST_SHARED_BYTES ? new SharedArrayBuffer(bytes) : length);
}

/** The array to use from now on, and to put in a message. */
export function forSharing<T extends Numbers>(array: T): T {
  if (array.byteLength < LEAST_SHARED_BYTES || array.buffer instanceof SharedArrayBuffer) return array;
  const moved = newLike(array, array.length, true);
  moved.set(array);
  return moved;
}
