import { Life } from '../../core/object';
import type { Name } from '../../tlv/name';
import type { Face } from '../faces/face';
import type { Announcer } from '../strategies/inner-interest';
import type { Fib } from '../tables/fib';
import { LOCALHOP_NFD, LOCALHOST_NFD } from '../tables/names/scope';
import { nextHopEntry } from './fib-module';
import { changeAtOnce, type Tables } from './module';

/** What a management port puts in its FIB: the next hops that lead to itself, and the announcer. */
export class OwnRoutes {
  private fib: Fib | undefined = undefined;
  private stopWatching: (() => void) | undefined = undefined;

  constructor(
    private readonly port: Face,
    private readonly announcer: Announcer,
  ) {}

  /** A route for /localhop/nfd names a hub, and the port then leaves that prefix to it, unless it `isHub` itself. */
  install({ fib, rib }: Tables, isHub: boolean): void {
    if (fib !== this.fib) this.withdraw();
    this.stopWatching?.();
    this.fib = fib;
    fib.announcer = this.announcer;
    this.offer(LOCALHOST_NFD, true);
    this.offer(LOCALHOP_NFD, true);
    if (isHub) return;
    this.stopWatching = rib?.readvertise({
      routesChanged: (prefix, routes): void => {
        if (prefix.equals(LOCALHOP_NFD)) this.offer(prefix, routes.length === 0);
      },
    });
  }

  /** The FIB forgets the next hops by itself, when the port goes. */
  cleanup(): void {
    this.stopWatching?.();
    if (this.fib?.announcer === this.announcer) this.fib.announcer = undefined;
  }

  private withdraw(): void {
    this.cleanup();
    this.offer(LOCALHOST_NFD, false);
    this.offer(LOCALHOP_NFD, false);
  }

  private offer(prefix: Name, wanted: boolean): void {
    const { fib, port } = this;
    if (fib === undefined || fib.life === Life.CleanedUp || port.removed) return;
    if (fib.hasNextHop(prefix, port) !== wanted)
      changeAtOnce(fib, wanted ? 'add' : 'remove', nextHopEntry(prefix, port));
  }
}
