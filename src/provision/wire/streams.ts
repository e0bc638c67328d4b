/** A stream whose first read throws. */
export function failedStream(error: unknown): AsyncIterable<never> {
  return { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) };
}

/** Maps a stream that has begun. Unlike a generator, it passes on the reader's leaving even before the first read. */
export function mapStream<A, B>(source: AsyncIterable<A>, map: (item: A) => B): AsyncIterableIterator<B> {
  const iterator = source[Symbol.asyncIterator]();
  const mapped = (result: IteratorResult<A>): IteratorResult<B> =>
    result.done ? result : { done: false, value: map(result.value) };
  const stream: AsyncIterableIterator<B> = {
    next: () => iterator.next().then(mapped),
    return: async () => mapped((await iterator.return?.()) ?? { done: true, value: undefined }),
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}
