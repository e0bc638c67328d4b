import type { IoOwner } from '../../io-owner';
import type { MemifHandler } from '../../memif';
import { ControlChannel, type Conversation } from './control-channel';
import { Link, type LinkSetup } from './link';
import type { Message } from './messages';
import { Resources } from './resources';

/** What the two roles share: a control channel, the resources that it brings, and at last the queues. */
export abstract class Connection implements Conversation {
  protected readonly channel: ControlChannel;
  protected readonly resources = new Resources();
  private link: Link | undefined = undefined;

  constructor(
    private readonly owner: IoOwner,
    fd: number,
  ) {
    this.channel = new ControlChannel(owner, fd, this);
  }

  abstract hear(message: Message, takeDescriptor: () => number): void;

  get established(): boolean {
    return this.link !== undefined;
  }

  /** Tells the peer, and leads to `ended`. */
  end(cause: string): void {
    this.channel.end(cause);
  }

  ended(_cause: string): void {
    if (this.link === undefined) this.resources.release();
    else this.link.close();
  }

  protected establish(setup: LinkSetup, handler: MemifHandler): void {
    this.link = new Link(this.owner, this.resources, setup, handler, (cause) => this.end(cause));
    handler.connected(this.link);
  }
}

export function outOfTurn({ type }: Message): Error {
  return new Error(`the message ${type} came out of turn`);
}
