import type { Environment } from '../core/environment';
import { FwdError, quote } from '../core/errors';

/** One end of an in-memory link. */
export interface LinkEnd {
  /** A frame from the other end, now this end's to keep. It may come in the midst of the sender's run: queue it. */
  receive(frame: Uint8Array): void;
  /** The port that it is, if it is one. */
  readonly linkPort?: object;
  /** True while it can take no more. */
  readonly full?: boolean;
  /** The other end has joined or left. */
  peerChanged?(present: boolean): void;
}

/** A place on a link. */
export interface LinkMembership {
  readonly peerPresent: boolean;
  readonly peerPort: object | undefined;
  /** Gives `frame` away. False if there is no other end, or it is full. */
  send(frame: Uint8Array): boolean;
  leave(): void;
}

/** Named wires with two ends each, for link ports, memory faces and test harnesses. Get it from `environment.services`. */
export class MemoryLinks {
  /** Hears of each end that joins or leaves, so that a link can be carried on to another thread. */
  onChange: ((name: string, ends: readonly LinkEnd[]) => void) | undefined = undefined;
  private readonly links = new Map<string, LinkEnd[]>();

  constructor(readonly environment: Environment) {}

  join(name: string, end: LinkEnd): LinkMembership {
    const ends = this.links.get(name) ?? [];
    if (ends.length === 2) throw new FwdError('FAILED_PRECONDITION', `link ${quote(name)} has two ends already`);
    this.links.set(name, ends);
    ends.push(end);
    const membership = new Membership(ends, end, () => {
      if (ends.length === 0) this.links.delete(name);
      else ends[0].peerChanged?.(false);
      this.onChange?.(name, ends);
    });
    membership.peer?.peerChanged?.(true);
    this.onChange?.(name, ends);
    return membership;
  }
}

/** A class, since object literals with accessors share no shape, and a topology has thousands. */
class Membership implements LinkMembership {
  private joined = true;

  constructor(
    private readonly ends: LinkEnd[],
    private readonly end: LinkEnd,
    private readonly onLeft: () => void,
  ) {}

  get peer(): LinkEnd | undefined {
    const { ends } = this;
    return this.joined && ends.length === 2 ? ends[ends[0] === this.end ? 1 : 0] : undefined;
  }

  get peerPresent(): boolean {
    return this.peer !== undefined;
  }

  get peerPort(): object | undefined {
    return this.peer?.linkPort;
  }

  send(frame: Uint8Array): boolean {
    const { peer } = this;
    if (peer === undefined || peer.full) return false;
    peer.receive(frame);
    return true;
  }

  leave(): void {
    if (!this.joined) return;
    this.joined = false;
    this.ends.splice(this.ends.indexOf(this.end), 1);
    this.onLeft();
  }
}
