import type { Port } from './port';

/** Tells subscribers of new ports and of link changes. Get it from `context.services`. */
export class PortEvents {
  private readonly listeners = new Set<(port: Port) => void>();

  /** Returns a function that ends the subscription. */
  subscribe(listener: (port: Port) => void): () => void {
    this.listeners.add(listener);
    return (): void => void this.listeners.delete(listener);
  }

  announce(port: Port): void {
    for (const listener of this.listeners) listener(port);
  }
}
