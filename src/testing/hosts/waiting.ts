import { FwdError } from '../../core/errors';
import { tell } from '../log/journey';
import type { PacketFilter } from '../log/sighting';
import type { World } from '../world';

export interface WaitOptions {
  readonly timeoutMs?: number;
}

/** What the test waits for at one host. */
export class Waiting {
  private readonly checks = new Set<() => void>();

  constructor(
    private readonly world: World,
    private readonly host: string,
  ) {}

  /** Something has happened that a wait may be for. */
  wake(): void {
    for (const check of this.checks) check();
  }

  /** Resolves to what `find` returns, once that is not undefined; or to undefined after the time. `find` may throw. */
  async atMost<T>(timeoutMs: number, find: () => T | undefined): Promise<T | undefined> {
    const { time } = this.world;
    return (
      find() ??
      time.wait<T | undefined>((resolve, reject) => {
        const timer = time.after(timeoutMs, () => resolve(undefined));
        const check = (): void => {
          try {
            const found = find();
            if (found !== undefined) resolve(found);
          } catch (error) {
            reject(error);
          }
        };
        this.checks.add(check);
        return (): void => {
          this.checks.delete(check);
          timer.cancel();
        };
      })
    );
  }

  /** As `atMost`, but the time running out is an error, which tells what became of the packets of `story`. */
  async until<T>(find: () => T | undefined, timeoutMs: number, lack: string, story: PacketFilter): Promise<T> {
    const found = await this.atMost(timeoutMs, find);
    if (found === undefined) throw this.failure(`got ${lack} in ${timeoutMs} ms`, story);
    return found;
  }

  failure(what: string, story: PacketFilter): FwdError {
    return new FwdError('UNAVAILABLE', `${this.host} ${what}\n${tell(this.world.log.find(story))}`);
  }
}
