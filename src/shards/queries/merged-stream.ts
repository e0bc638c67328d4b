import type { Crew } from '../crew';

/** The replies of each shard, in their order, as they come. It ends with those of the first shard. */
export class MergedStream<T> implements AsyncIterableIterator<T> {
  private readonly ready: T[] = [];
  private readonly readers: (() => void)[] = [];
  private readonly pumps: (() => void)[] = [];
  private readonly endings: (() => void)[] = [];
  /** Those of the crew that it joined last. */
  private followers: Crew['followers'] = [];
  private ended = false;
  private failure: unknown = undefined;

  constructor(
    private readonly own: AsyncIterator<T>,
    private readonly id: number,
    private readonly method: string,
    private readonly request: object,
  ) {
    this.pump(async () => (await own.next()).value).then(
      () => this.end(),
      (error) => this.end(error),
    );
  }

  /** Call it again whenever the context has other shards. */
  join(crew: Crew): void {
    this.followers = crew.followers;
    for (const follower of crew.followers) {
      follower.tell('watch', this.id, this.method, this.request);
      // The first shard gives the refusals, and a shard that is lost has no more to say.
      this.pump(() => follower.call('next', this.id) as Promise<T | undefined>).catch(() => {});
    }
  }

  onEnd(ending: () => void): void {
    this.endings.push(ending);
  }

  async next(): Promise<IteratorResult<T>> {
    while (this.ready.length === 0 && !this.ended) await new Promise<void>((wake) => this.readers.push(wake));
    const value = this.ready.shift();
    this.pumps.shift()?.();
    if (value !== undefined) return { done: false, value };
    if (this.failure !== undefined) throw this.failure;
    return { done: true, value };
  }

  async return(): Promise<IteratorResult<T>> {
    this.end();
    await this.own.return?.();
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** Asks for one reply at a time, so the bounded queue in each shard is the only one. */
  private async pump(next: () => Promise<T | undefined>): Promise<void> {
    for (let value = await next(); value !== undefined && !this.ended; value = await next()) {
      this.ready.push(value);
      this.wakeReaders();
      await new Promise<void>((taken) => this.pumps.push(taken));
    }
  }

  private end(failure?: unknown): void {
    this.ended = true;
    this.failure ??= failure;
    for (const follower of this.followers) follower.tell('cancel', this.id);
    this.followers = [];
    for (const ending of this.endings.splice(0)) ending();
    this.wakeReaders();
  }

  private wakeReaders(): void {
    for (const wake of this.readers.splice(0)) wake();
  }
}
