import type { FwdObject } from '../core/object';

/** Listeners for the end of objects that may outlive whoever listens. */
export class Cleanups {
  private readonly removers = new Set<() => void>();

  listen(object: FwdObject, listener: () => void): void {
    const remove = object.onCleanup(() => {
      this.removers.delete(remove);
      listener();
    });
    this.removers.add(remove);
  }

  /** Takes them all off, so that no object keeps their owner in memory. */
  close(): void {
    for (const remove of this.removers) remove();
    this.removers.clear();
  }
}
