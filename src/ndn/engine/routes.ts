import type { Clock, Timer } from '../../core/clock';
import type { NdnError } from '../../tlv/errors';
import type { Name } from '../../tlv/name';
import { type ControlParameters, RouteFlag, RouteOrigin } from '../../tlv/nfd-control';

export interface RouteOptions {
  /** Register with origin 65, which asks the forwarder to advertise the prefix to the network. Default false. */
  advertise?: boolean;
  /** Default 0. */
  cost?: number;
  /** Longer prefixes with routes of their own use this one too. Default true. */
  childInherit?: boolean;
  /** Routes of shorter prefixes are not used under this one. Default false. */
  capture?: boolean;
  /** Default: the route lasts as long as the engine. */
  expirationMs?: number;
}

interface Route {
  readonly parameters: ControlParameters;
  readonly expiresAt: number;
  retry?: Timer;
}

type RibCommand = (verb: 'register' | 'unregister', parameters: ControlParameters) => Promise<unknown>;

const RETRY_MS = 5000;

/** The routes that an application has asked for, kept so that a new connection gets them again. */
export class Routes {
  private readonly byPrefix = new Map<string, Route>();

  constructor(
    private readonly clock: Clock,
    private readonly command: RibCommand,
    private readonly onError: (error: Error) => void,
  ) {}

  async register(name: Name, options: RouteOptions): Promise<void> {
    const { advertise, cost, childInherit = true, capture, expirationMs } = options;
    const origin = advertise ? RouteOrigin.Client : RouteOrigin.App;
    const flags = (childInherit ? RouteFlag.ChildInherit : 0) | (capture ? RouteFlag.Capture : 0);
    const parameters = { name, origin, cost, flags, expirationMs };
    await this.command('register', parameters);
    const replaced = this.forget(name);
    this.byPrefix.set(name.key, { parameters, expiresAt: this.clock.now() + (expirationMs ?? Infinity) });
    // To a forwarder, each origin is a route of its own.
    if (replaced && replaced.origin !== origin) await this.command('unregister', { name, origin: replaced.origin });
  }

  /** Returns the parameters of the route, if there was one. */
  forget(name: Name): ControlParameters | undefined {
    const route = this.byPrefix.get(name.key);
    route?.retry?.cancel();
    this.byPrefix.delete(name.key);
    return route?.parameters;
  }

  restoreAll(): void {
    for (const [key, route] of this.byPrefix) this.restore(key, route);
  }

  clear(): void {
    for (const route of this.byPrefix.values()) route.retry?.cancel();
    this.byPrefix.clear();
  }

  private restore(key: string, route: Route): void {
    route.retry?.cancel();
    const left = route.expiresAt - this.clock.now();
    if (left <= 0) {
      this.byPrefix.delete(key);
      return;
    }
    const expirationMs = Number.isFinite(left) ? left : undefined;
    this.command('register', { ...route.parameters, expirationMs }).catch((error: NdnError) => {
      if (this.byPrefix.get(key) !== route) return;
      route.retry?.cancel();
      route.retry = this.clock.after(RETRY_MS, () => this.restore(key, route));
      this.onError(error);
    });
  }
}
