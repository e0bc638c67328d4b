import type { Composite } from './object';

/** One instance of each class, made on first use: how upper layers keep state in a context that core cannot name. */
export class Services<Host> implements Composite {
  private readonly instances = new Map<unknown, object>();

  constructor(private readonly host: Host) {}

  get<T extends object>(service: new (host: Host) => T): T {
    let instance = this.instances.get(service);
    if (instance === undefined) {
      instance = new service(this.host);
      this.instances.set(service, instance);
    }
    return instance as T;
  }

  /** Cleans up those that are Composites. */
  cleanup(): void {
    for (const instance of this.instances.values()) (instance as Partial<Composite>).cleanup?.();
  }
}
