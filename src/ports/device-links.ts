import type { Context } from '../core/context';
import type { LinkListener, LinkWatcher } from '../sys/linux/link-watcher';
import { loadNative } from '../sys/native';

/** One netlink subscription for all the device ports of a context, open while there are any. */
export class DeviceLinks {
  private readonly listeners = new Set<LinkListener>();
  private watcher: LinkWatcher | undefined = undefined;

  constructor(private readonly context: Context) {}

  add(listener: LinkListener): void {
    this.watcher ??= new (loadNative().LinkWatcher)(this.context, {
      changed: (link) => {
        for (const each of this.listeners) each.changed(link);
      },
      missed: () => {
        for (const each of this.listeners) each.missed();
      },
    });
    this.listeners.add(listener);
  }

  delete(listener: LinkListener): void {
    this.listeners.delete(listener);
    if (this.listeners.size > 0) return;
    this.watcher?.close();
    this.watcher = undefined;
  }

  /** Delivers the events that are waiting, so that a change that we just made shows at once. */
  catchUp(): void {
    this.watcher?.drain();
  }
}
