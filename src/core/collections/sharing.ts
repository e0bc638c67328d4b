// How a container is shared with threads that only read it. Its one writer calls `share` after each change. That moves
// its arrays to shared memory, if they are not there yet, and gives a small message. A reader has an empty container of
// the same shape, and hands each message to `follow`. No reader may run between a change and its `follow`.

export interface Sharable<Message = unknown> {
  /** With `whole`, the message is for readers that have had none. */
  share(whole: boolean): Message;
  follow(message: Message): void;
}

export function newWords(length: number, shared: boolean): Int32Array {
  return shared ? new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT)) : new Int32Array(length);
}

export function sharedCopyOf(words: Int32Array): Int32Array {
  const copy = newWords(words.length, true);
  copy.set(words);
  return copy;
}
