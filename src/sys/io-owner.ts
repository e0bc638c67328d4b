/** What a socket needs of the context that it works for. */
export interface IoOwner {
  readonly batch: { readonly now: number; flushLater(target: { flush(): void }): void };
  /** Runs `work` as a batch, and deals with what it throws. */
  guard(work: () => void): void;
}
